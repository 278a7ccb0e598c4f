import { Overlay } from "./overlay.ts";

/**
 * A config value. An integer is a `bigint` and a float is a `number`, so `1` and `1.0` never meet.
 * Values are immutable: an edit copies the containers on its path and shares the rest, which lets
 * every later step skip what is identical (`===`) to something it has already seen.
 */
export type Value = Scalar | readonly Value[] | ValueMap;
export type Scalar = null | boolean | string | bigint | number;
export type ValueMap = ReadonlyMap<string, Value>;

export type Kind = "null" | "boolean" | "string" | "integer" | "float" | "list" | "map";

/** Map keys and list positions (in decimal), outermost first. */
export type Path = readonly string[];

export function isMap(value: Value | undefined): value is ValueMap {
  return value instanceof Map || value instanceof Overlay;
}

export function isList(value: Value | undefined): value is readonly Value[] {
  return Array.isArray(value);
}

export function isNumber(value: Value | undefined): value is bigint | number {
  return typeof value === "bigint" || typeof value === "number";
}

export function kindOf(value: Value): Kind {
  switch (typeof value) {
    case "bigint":
      return "integer";
    case "number":
      return "float";
    case "string":
      return "string";
    case "boolean":
      return "boolean";
    default:
      return value === null ? "null" : isList(value) ? "list" : "map";
  }
}

/** Equal in value and in kind. The order of a map's keys does not count; `.nan` equals itself. */
export function sameValue(a: Value | undefined, b: Value | undefined): boolean {
  if (Object.is(a, b)) return true;
  if (isList(a)) return isList(b) && a.length === b.length && a.every((item, i) => sameValue(item, b[i]));
  if (!isMap(a) || !isMap(b) || a.size !== b.size) return false;
  for (const [key, item] of a) if (!sameValue(item, b.get(key))) return false;
  return true;
}

export function childOf(value: Value | undefined, key: string): Value | undefined {
  if (isMap(value)) return value.get(key);
  return isList(value) && /^(0|[1-9]\d*)$/.test(key) ? value[Number(key)] : undefined;
}

export function valueAt(value: Value | undefined, path: Path): Value | undefined {
  let current = value;
  for (const key of path) current = childOf(current, key);
  return current;
}

/** Replaces what is at `path`. Whatever on the way cannot hold the next key becomes a map. */
export function setAt(value: Value | undefined, path: Path, next: Value): Value {
  const [key, ...rest] = path;
  if (key === undefined) return next;
  const child = childOf(value, key);
  if (isList(value) && child !== undefined) return value.with(Number(key), setAt(child, rest, next));
  return new Map(isMap(value) ? value : []).set(key, setAt(child, rest, next));
}

/** Removes what is at `path`; gives `value` itself when nothing is there. */
export function removeAt(value: Value, path: Path): Value {
  const [key, ...rest] = path;
  const child = key === undefined ? undefined : childOf(value, key);
  if (key === undefined || child === undefined) return value;
  if (rest.length > 0) {
    const next = removeAt(child, rest);
    return Object.is(next, child) ? value : setAt(value, [key], next);
  }
  if (isList(value)) return value.toSpliced(Number(key), 1);
  const copy = new Map(value as ValueMap);
  copy.delete(key);
  return copy;
}

/** Every scalar, list and empty map, with its path. Lists count as one value, as they do in a merge. */
export function* leavesOf(value: Value, path: Path = []): Generator<[Path, Value]> {
  if (!isMap(value) || (value.size === 0 && path.length > 0)) yield [path, value];
  else for (const [key, child] of value) yield* leavesOf(child, [...path, key]);
}

/** `upper` over `lower`: maps merge key by key, and anything else is replaced. */
export function mergeBelow(upper: Value | undefined, lower: Value | undefined): Value | undefined {
  if (!isMap(upper) || !isMap(lower)) return upper === undefined ? lower : upper;
  return new Map(
    [...new Set([...upper.keys(), ...lower.keys()])].map((key) => {
      return [key, mergeBelow(upper.get(key), lower.get(key)) as Value];
    }),
  );
}
