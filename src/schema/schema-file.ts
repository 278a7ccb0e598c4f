import type { Document } from "../document/document.ts";
import { parseDocument } from "../document/parse.ts";
import { startsWith } from "../document/pointer.ts";
import type { Problem } from "../document/problem.ts";
import { childOf, isList, isMap, type Path, type Value, valueAt } from "../document/value.ts";
import { SUBSCHEMAS } from "./jsonschema/dialect.ts";
import type { SourceFile } from "./schema.ts";

/** A JSON Schema or opaque schema as data. It may be a part of a larger file, which its lines point into. */
export interface SchemaFile {
  readonly name: string;
  readonly value: Value;
  readonly warnings: readonly Problem[];
  lineOf(path: Path): number;
}

/** Bundling and compiling read the same files one after the other. */
const parsed = new WeakMap<SourceFile, SchemaFile>();

export function parseSchemaFile(source: SourceFile): SchemaFile {
  const file = parsed.get(source) ?? schemaFileAt(parseDocument(source.data, { file: source.name }), []);
  parsed.set(source, file);
  return file;
}

export function schemaFileAt(document: Document, at: Path): SchemaFile {
  const written = valueAt(document.value, at);
  const isBoolean = (path: Path): boolean => startsWith(path, at) && takesBoolean(written, path.slice(at.length));
  const read = document.bareWords.some(isBoolean) ? document.withBooleans(isBoolean) : document;
  return {
    name: document.file,
    value: valueAt(read.value, at) ?? null,
    warnings: at.length === 0 ? document.warnings : [],
    lineOf: (path) => document.lineOf([...at, ...path]),
  };
}

export function isOpaque({ value }: SchemaFile): boolean {
  return childOf(value, "language") === "opaque";
}

const SWITCHES = new Set([
  "uniqueItems",
  "readOnly",
  "writeOnly",
  "deprecated",
  "exclusiveMinimum",
  "exclusiveMaximum",
]);

/** Whether a plain `yes` or `no` at `path` in a schema can only be a boolean. */
function takesBoolean(schema: Value | undefined, [keyword, ...rest]: Path): boolean {
  if (keyword === undefined) return true;
  const operand = childOf(schema, keyword);
  const shape = SUBSCHEMAS.get(keyword);
  if (shape === "one" && !isList(operand)) return takesBoolean(operand, rest);
  if (shape && rest[0] !== undefined) {
    const member = childOf(operand, rest[0]);
    return !isList(member) && takesBoolean(member, rest.slice(1));
  }
  if (keyword === "default" || keyword === "const") return isBooleanField(schema, rest);
  if (keyword === "enum" || keyword === "examples") return isBooleanField(schema, rest.slice(1));
  return /instance[-_]slots$/.test(keyword) ? rest[1] === "required" : SWITCHES.has(keyword);
}

function isBooleanField(schema: Value | undefined, [key, ...rest]: Path): boolean {
  if (!isMap(schema)) return false;
  if (key !== undefined) {
    const child = childOf(schema.get("properties"), key) ?? schema.get("items") ?? schema.get("additionalProperties");
    return isBooleanField(child, rest);
  }
  const types = [schema.get("type")].flat();
  return types.includes("boolean") && !types.includes("string");
}
