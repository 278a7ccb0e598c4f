import { startsWith } from "../document/pointer.ts";
import { childOf, isList, type Path, type Value, valueAt } from "../document/value.ts";
import type { Layer } from "./layer.ts";

// The paths that get no default, because a layer removed them. In a list, a path belongs to the item, not to its position.

/** Without those inside a list that the layer replaces. */
export function afterSetting(removed: Path[], { at, value }: Layer): Path[] {
  if (removed.length === 0) return removed;
  const isReplaced = (path: Path): boolean =>
    startsWith(path, at) &&
    path.slice(at.length).some((_, n) => isList(valueAt(value, path.slice(at.length, at.length + n))));
  return removed.filter((path) => !isReplaced(path));
}

/** `value` still has what `path` removes. `removed` is used up. */
export function afterRemoving(removed: Path[], value: Value, path: Path): Path[] {
  const parent = path.slice(0, -1);
  const holder = valueAt(value, parent);
  if (!isList(holder) || childOf(holder, path.at(-1) ?? "") === undefined) {
    removed.push(path);
    return removed;
  }
  const gone = Number(path.at(-1));
  return removed.flatMap((other) => {
    const position = startsWith(other, parent) ? Number(other[parent.length]) : Number.NaN;
    return position === gone ? [] : [position > gone ? other.with(parent.length, String(position - 1)) : other];
  });
}
