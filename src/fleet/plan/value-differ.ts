import { Overlay } from "../../document/overlay.ts";
import { toPointer } from "../../document/pointer.ts";
import { isMap, sameValue, type Value, type ValueMap } from "../../document/value.ts";
import { printOptional } from "../../document/value-text.ts";
import type { FileChange } from "./changes.ts";

type Changes = readonly FileChange[];

/** How two maps differ, key by key. */
interface Survey {
  readonly before: ValueMap;
  readonly after: ValueMap;
  /** Only the keys that differ, in the order in which they are told. */
  readonly differing: ReadonlyMap<string, Changes>;
  places?: ReadonlyMap<string, number>;
}

/** One path, with the pair of values that was last compared there, and the maps that those were laid over. */
interface Spot {
  readonly path: string;
  children: Map<string, Spot> | undefined;
  before: Value | undefined;
  after: Value | undefined;
  changes: Changes;
  bases: Survey | undefined;
}

const NONE: Changes = [];

function spotAt(path: string): Spot {
  return { path, children: undefined, before: undefined, after: undefined, changes: NONE, bases: undefined };
}

function childOf(spot: Spot, key: string): Spot {
  spot.children ??= new Map();
  let child = spot.children.get(key);
  if (!child) {
    child = spotAt(spot.path + toPointer([key]));
    spot.children.set(key, child);
  }
  return child;
}

const NO_ENTRIES: ValueMap = new Map();

const baseOf = (map: ValueMap): ValueMap => (map instanceof Overlay ? map.base : map);
const laidOn = (map: ValueMap): ValueMap => (map instanceof Overlay ? map.changes : NO_ENTRIES);

export type ValueDiffer = (before: Value | undefined, after: Value | undefined) => Changes;

/**
 * Compares as `diffValues` does. Devices that follow one another share most of their containers, so a pair that was
 * just compared at the same path costs nothing, and gives the very same change objects.
 */
export function createValueDiffer(subject: Pick<FileChange, "kind" | "config_type" | "slot">): ValueDiffer {
  const compare = (spot: Spot, before: Value | undefined, after: Value | undefined): Changes => {
    if (Object.is(before, spot.before) && Object.is(after, spot.after)) return spot.changes;
    if (isMap(before) && isMap(after)) spot.changes = compareMaps(spot, before, after);
    else if (sameValue(before, after)) spot.changes = NONE;
    else spot.changes = [{ ...subject, path: spot.path, before: printOptional(before), after: printOptional(after) }];
    spot.before = before;
    spot.after = after;
    return spot.changes;
  };

  const compareKey = (spot: Spot, key: string, before: Value | undefined, after: Value | undefined): Changes =>
    Object.is(before, after) ? NONE : compare(childOf(spot, key), before, after);

  const survey = (spot: Spot, before: ValueMap, after: ValueMap): Survey => {
    const differing = new Map<string, Changes>();
    for (const [key, value] of after) {
      const changes = compareKey(spot, key, before.get(key), value);
      if (changes.length > 0) differing.set(key, changes);
    }
    for (const [key, value] of before) if (!after.has(key)) differing.set(key, compareKey(spot, key, value, undefined));
    return { before, after, differing };
  };

  const compareMaps = (spot: Spot, before: ValueMap, after: ValueMap): Changes => {
    const [old, next, oldOwn, nextOwn] = [baseOf(before), baseOf(after), laidOn(before), laidOn(after)];
    const bases = spot.bases?.before === old && spot.bases.after === next ? spot.bases : survey(spot, old, next);
    spot.bases = bases;

    const parts: [string, Changes][] = [];
    for (const part of bases.differing) if (!oldOwn.has(part[0]) && !nextOwn.has(part[0])) parts.push(part);
    const inOrder = parts.length;
    const add = (key: string, value: Value | undefined): void => {
      const changes = compareKey(spot, key, before.get(key), value);
      if (changes.length > 0) parts.push([key, changes]);
    };
    for (const [key, value] of nextOwn) add(key, value);
    for (const key of oldOwn.keys()) if (!nextOwn.has(key)) add(key, next.get(key));
    if (parts.length <= 1) return parts[0]?.[1] ?? NONE;
    if (parts.length > inOrder) {
      bases.places ??= new Map([...new Set([...next.keys(), ...old.keys()])].map((key, place) => [key, place]));
      const { places } = bases;
      parts.sort(([a], [b]) => (places.get(a) as number) - (places.get(b) as number));
    }
    return parts.flatMap(([, changes]) => changes);
  };

  const root = spotAt("");
  return (before, after) => compare(root, before, after);
}
