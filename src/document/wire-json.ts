import { isList, isMap, type Value } from "./value.ts";
import { printValue } from "./value-text.ts";

const RESERVED_KEY = /^\$+float/;

/**
 * One line of strict JSON for programs to parse, with exact integers and `1.0` floats. JSON has no non-finite
 * numbers, so each is `{"$float":"inf"}`, `"-inf"` or `"nan"`, and a real key that starts with `$float`, `$$float`
 * and so on gets one more `$`.
 */
export function printWireJson(value: Value): string {
  if (isList(value)) return `[${value.map(printWireJson).join(",")}]`;
  if (isMap(value)) {
    const members = [...value].map(
      ([key, child]) => `${JSON.stringify(RESERVED_KEY.test(key) ? `$${key}` : key)}:${printWireJson(child)}`,
    );
    return `{${members.join(",")}}`;
  }
  if (typeof value === "number" && !Number.isFinite(value)) {
    return `{"$float":"${Number.isNaN(value) ? "nan" : value > 0 ? "inf" : "-inf"}"}`;
  }
  return typeof value === "string" ? JSON.stringify(value) : printValue(value);
}
