import { toPointer } from "../../document/pointer.ts";
import { isList, isMap, type Path, sameValue, type Value, type ValueMap, valueAt } from "../../document/value.ts";
import { BARE_WORD } from "../merge.ts";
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

type Cells = (Value | undefined)[];

function cellsByKey(values: readonly (Value | undefined)[]): Map<string, Cells> {
  const byKey = new Map<string, Cells>();
  for (const [device, value] of values.entries()) {
    if (!isMap(value)) continue;
    for (const [key, child] of value) {
      let cells = byKey.get(key);
      if (!cells) {
        cells = new Array(values.length).fill(undefined);
        byKey.set(key, cells);
      }
      cells[device] = child;
    }
  }
  return byKey;
}

/** Takes the keys that one device alone has out of `byKey`, where they follow a rule. */
function gatherLoneKeys(
  byKey: Map<string, Cells>,
  values: readonly (Value | undefined)[],
  names: readonly string[],
): Column["extras"] {
  const lone = [...byKey].flatMap(([key, cells]) => {
    const device = cells.findIndex((cell) => cell !== undefined);
    return cells.findLastIndex((cell) => cell !== undefined) === device
      ? [{ key, device, cells, pattern: key.includes("$") ? key : markWord(key, names[device] as string, OWN_NAME) }]
      : [];
  });
  const rest = [...Map.groupBy(lone, ({ pattern }) => pattern)].flatMap(([pattern, group]) => {
    if (group.length < 2) return group;
    const cells: Cells = new Array(values.length).fill(undefined);
    for (const { key, device, cells: own } of group) {
      cells[device] = own[device];
      byKey.delete(key);
    }
    byKey.set(pattern, cells);
    return [];
  });
  const holders = new Set(rest.map(({ device }) => device));
  if (holders.size < Math.max(FEWEST_FOR_EXTRAS, values.filter(isMap).length / 4)) return undefined;
  const extras: (Map<string, Value> | undefined)[] = values.map(() => undefined);
  for (const { key, device, cells } of rest) {
    extras[device] = (extras[device] ?? new Map()).set(key, cells[device] as Value);
    byKey.delete(key);
  }
  return extras;
}

export function survey(values: readonly (Value | undefined)[], names: readonly string[], path: Path = []): Column {
  const first = values.find((value) => value !== undefined);
  const uniform = values.every((value) => value === undefined || sameValue(value, first));
  const byKey = uniform ? new Map<string, Cells>() : cellsByKey(values);
  const extras = gatherLoneKeys(byKey, values, names);
  const children = new Map([...byKey].map(([key, cells]) => [key, survey(cells, names, [...path, key])]));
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
      return typeof value === "boolean" || (typeof value === "string" && BARE_WORD.test(document.spellingOf(at) ?? ""));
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
