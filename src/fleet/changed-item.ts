import { isList, isMap, kindOf, type Path, type Value } from "../document/value.ts";

export interface ChangedItem {
  /** From the list. */
  readonly path: Path;
  readonly before: Value;
  readonly after: Value;
}

/** The first place in a new list with another kind than all the old items have there. To ROS 2, that is another type. */
export function changedItem(old: readonly Value[], list: readonly Value[]): ChangedItem | undefined {
  return finders.getOrInsertComputed(old, firstChange)(list);
}

/** Most lists that are replaced are the base's, which every device shares. */
const finders = new WeakMap<readonly Value[], ReturnType<typeof firstChange>>();

type Finder = (value: Value) => ChangedItem | undefined;

function firstChange(items: readonly Value[]): (list: readonly Value[]) => ChangedItem | undefined {
  const find = finderFor(items);
  return (list) => {
    for (const [i, item] of list.entries()) {
      const found = find(item);
      if (found) return { ...found, path: [String(i), ...found.path] };
    }
    return undefined;
  };
}

function finderFor(olds: readonly Value[]): Finder {
  const [before] = olds;
  if (before === undefined || before === null || olds.some((old) => kindOf(old) !== kindOf(before)))
    return () => undefined;
  const inLists = isList(before) ? firstChange((olds as readonly (readonly Value[])[]).flat()) : undefined;
  const entries = isMap(before) ? olds.filter(isMap).flatMap((map) => [...map]) : undefined;
  const inMaps =
    entries &&
    new Map(
      [...Map.groupBy(entries, ([key]) => key)].map(([key, same]) => [key, finderFor(same.map(([, value]) => value))]),
    );
  return (after) => {
    if (kindOf(after) !== kindOf(before)) return { path: [], before, after };
    if (isList(after)) return inLists?.(after);
    for (const [key, member] of isMap(after) ? after : []) {
      const found = inMaps?.get(key)?.(member);
      if (found) return { ...found, path: [key, ...found.path] };
    }
    return undefined;
  };
}
