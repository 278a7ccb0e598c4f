import { createHash } from "node:crypto";
import { isList, isMap, type Value, type ValueMap } from "../document/value.ts";
import type { SchemaLanguage } from "./schema.ts";

/** In the order of their UTF-16 code units. */
export function sortedKeys(map: ValueMap): string[] {
  return [...map.keys()].sort();
}

/** Stored digests depend on every character of this, so it shares no code with the printers of files. */
export function canonicalText(value: Value): string {
  if (isList(value)) return `[${value.map(canonicalText).join(",")}]`;
  if (isMap(value)) {
    const members = sortedKeys(value).map((key) => `${JSON.stringify(key)}:${canonicalText(value.get(key) as Value)}`);
    return `{${members.join(",")}}`;
  }
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value !== "number") return String(value);
  if (!Number.isFinite(value)) return Number.isNaN(value) ? ".nan" : value > 0 ? ".inf" : "-.inf";
  const text = Object.is(value, -0) ? "-0" : String(value);
  return /[.e]/.test(text) ? text : `${text}.0`;
}

export function digestOf(language: SchemaLanguage, documents: readonly Value[]): string {
  const hash = createHash("sha256").update(`${language}\n`);
  for (const document of documents) hash.update(`${canonicalText(document)}\n`);
  return `sha256:${hash.digest("hex")}`;
}
