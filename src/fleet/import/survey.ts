import { toPointer } from "../../document/pointer.ts";
import { BARE_WORDS } from "../../document/read-scalar.ts";
import { isList, isMap, type Path, sameValue, type Value, type ValueMap, valueAt } from "../../document/value.ts";
import type { Copy, Stack } from "./pile.ts";

/** Stands for the device's name inside a key. Text files hold no zero bytes. */
export const OWN_NAME = "\0name\0";

/** The text with each whole-word occurrence of `word` replaced by `mark`. */
export function markWord(text: string, word: string, mark: string): string {
  if (!text.includes(word)) return text;
  const joins = (at: number): boolean => /[\p{L}\p{N}]/u.test(text[at] ?? "");
  return text.replaceAll(word, (_, at: number) => (joins(at - 1) || joins(at + word.length) ? word : mark));
}

/** What all the robots have at one path. */
export interface Column {
  readonly path: Path;
  /** By device; `undefined` where the key, its parent or the file is absent. */
  readonly values: readonly (Value | undefined)[];
  /** Whether all that have a value here have the same one. Children are then left unsurveyed. */
  readonly uniform: boolean;
  readonly children: ReadonlyMap<string, Column>;
  /** By device, the keys here that it alone has, such as a sensor's serial number; absent where that is not the rule. */
  readonly extras: readonly (ValueMap | undefined)[] | undefined;
}

/** So many devices with a key of their own make it a habit, not a mistake. */
const FEWEST_FOR_EXTRAS = 3;
/** With more keys that few devices share, a map is a table of each robot's own, such as its waypoints. */
const MOST_RARE_KEYS = 100;

/** So few robots that differ are exceptions, not a group. */
export function fewOf(devices: number): number {
  return devices < 8 ? 0 : Math.max(1, Math.floor(devices / 20));
}

type Cells = (Value | undefined)[];

/** By key, the devices that have it and their values. A cell for every device would be too many where keys are ids. */
type Holdings = Map<string, { readonly devices: number[]; readonly values: Value[] }>;

function holdingsOf(values: readonly (Value | undefined)[]): Holdings {
  const byKey: Holdings = new Map();
  for (const [device, value] of values.entries()) {
    if (!isMap(value)) continue;
    for (const [key, child] of value) {
      const held = byKey.getOrInsertComputed(key, () => ({ devices: [], values: [] }));
      held.devices.push(device);
      held.values.push(child);
    }
  }
  return byKey;
}

/** Takes the keys that one device alone has out of `byKey`, where they follow a rule. */
function gatherLoneKeys(
  byKey: Holdings,
  values: readonly (Value | undefined)[],
  names: readonly string[],
): Column["extras"] {
  const lone = [...byKey].flatMap(([key, held]) => {
    const [device, value] = [held.devices[0] as number, held.values[0] as Value];
    return held.devices.length === 1
      ? [{ key, device, value, pattern: key.includes("$") ? key : markWord(key, names[device] as string, OWN_NAME) }]
      : [];
  });
  const rest = [...Map.groupBy(lone, ({ pattern }) => pattern)].flatMap(([pattern, group]) => {
    if (group.length < 2) return group;
    for (const { key } of group) byKey.delete(key);
    byKey.set(pattern, { devices: group.map(({ device }) => device), values: group.map(({ value }) => value) });
    return [];
  });
  const maps = values.filter(isMap).length;
  const rare = [...byKey].filter(
    ([key, { devices }]) => devices.length > 1 && devices.length <= fewOf(maps) && !key.includes(OWN_NAME),
  );
  const shared = (rare.length > MOST_RARE_KEYS ? rare : []).flatMap(([key, held]) =>
    held.devices.map((device, i) => ({ key, device, value: held.values[i] as Value })),
  );
  const own = [...rest, ...shared];
  if (new Set(own.map(({ device }) => device)).size < Math.max(FEWEST_FOR_EXTRAS, maps / 4)) return undefined;
  const extras: (Map<string, Value> | undefined)[] = values.map(() => undefined);
  for (const { key, device, value } of own) {
    extras[device] = (extras[device] ?? new Map()).set(key, value);
    byKey.delete(key);
  }
  return extras;
}

export function survey(values: readonly (Value | undefined)[], names: readonly string[], path: Path = []): Column {
  const first = values.find((value) => value !== undefined);
  const uniform = values.every((value) => value === undefined || sameValue(value, first));
  const byKey = holdingsOf(uniform ? [] : values);
  const extras = gatherLoneKeys(byKey, values, names);
  const children = new Map<string, Column>();
  for (const [key, held] of byKey) {
    const cells: Cells = new Array(values.length).fill(undefined);
    for (const [i, device] of held.devices.entries()) cells[device] = held.values[i];
    children.set(key, survey(cells, names, [...path, key]));
  }
  return { path, values, uniform, children, extras };
}

/**
 * Where robots differ only in plain yes, no, on, off, true and false, those are booleans: as text, a value that an
 * override sets would get quotes that the robot's file never had.
 */
export function readSwitches({ copies }: Stack): { copies: (Copy | undefined)[]; isSwitch: (path: Path) => boolean } {
  const documents = copies.flatMap((copy) => copy?.document ?? []);
  const verdicts = new Map<string, boolean>();
  const decide = (path: Path): boolean => {
    const holders = documents.filter((document) => valueAt(document.value, path) !== undefined);
    const switchAt = (document: (typeof documents)[number], at: Path): boolean => {
      const value = valueAt(document.value, at);
      if (isList(value)) return value.every((_, i) => switchAt(document, [...at, String(i)]));
      return typeof value === "boolean" || (typeof value === "string" && BARE_WORDS.has(document.spellingOf(at) ?? ""));
    };
    const varies =
      holders.length < documents.length ||
      holders.some(({ value }) => !sameValue(valueAt(value, path), valueAt(holders[0]?.value, path)));
    return varies && holders.every((document) => switchAt(document, path));
  };
  const isSwitch = (path: Path): boolean => {
    // A list's items share one type in the schema, so the list is decided as a whole.
    const list = path.findIndex((_, n) => documents.some(({ value }) => isList(valueAt(value, path.slice(0, n)))));
    const whole = list < 0 ? path : path.slice(0, list);
    const pointer = toPointer(whole);
    if (!verdicts.has(pointer)) verdicts.set(pointer, decide(whole));
    return verdicts.get(pointer) === true;
  };
  const byPointer = new Map<string, boolean>();
  const cached = (path: Path): boolean => byPointer.getOrInsertComputed(toPointer(path), () => isSwitch(path));
  return {
    copies: copies.map((copy) =>
      copy?.document?.bareWords.length ? { ...copy, document: copy.document.withBooleans(cached) } : copy,
    ),
    isSwitch: cached,
  };
}
