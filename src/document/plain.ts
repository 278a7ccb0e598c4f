import { isList, isMap, type Value } from "./value.ts";

/** For literals in code: a whole number becomes an integer, and an `undefined` property is left out. */
export function fromPlain(data: unknown): Value {
  switch (typeof data) {
    case "number":
      return Number.isSafeInteger(data) ? BigInt(data) : data;
    case "bigint":
    case "string":
    case "boolean":
      return data;
    case "undefined":
      return null;
    case "object": {
      if (data === null) return null;
      if (Array.isArray(data)) return data.map(fromPlain);
      // A Map is a value already, and its whole floats must stay floats.
      if (isMap(data as Value)) return data as Value;
      const map = new Map<string, Value>();
      for (const [key, item] of Object.entries(data)) if (item !== undefined) map.set(key, fromPlain(item));
      return map;
    }
    default:
      throw new TypeError(`a ${typeof data} is not a config value`);
  }
}

/** Lossy: `1` and `1.0` become the same number, and integers beyond 2^53 are rounded. */
export function toPlain(value: Value): unknown {
  if (typeof value === "bigint") return Number(value);
  if (isList(value)) return value.map(toPlain);
  if (!isMap(value)) return value;
  const object: Record<string, unknown> = {};
  for (const [key, item] of value) {
    if (key !== "__proto__") object[key] = toPlain(item);
    else
      Object.defineProperty(object, key, {
        value: toPlain(item),
        enumerable: true,
        writable: true,
        configurable: true,
      });
  }
  return object;
}
