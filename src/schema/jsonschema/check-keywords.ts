import type { ErrorObject, ValidateFunction } from "ajv";
import { didYouMean } from "../../document/nearest.ts";
import { toPlain } from "../../document/plain.ts";
import { fromPointer, toPointer } from "../../document/pointer.ts";
import { error, type Problem, warning } from "../../document/problem.ts";
import { isList, isMap, type Value } from "../../document/value.ts";
import type { SchemaFile } from "../schema-file.ts";
import { either, showValue } from "../show.ts";
import { Undecided } from "./budget.ts";
import { type Draft, metaSchemaUri, NOTES } from "./dialect.ts";
import { linkSchema, metaSchemaFile } from "./link.ts";
import { type Location, pathOf, placeOf, type Resource, step } from "./location.ts";
import { META_SCHEMAS } from "./meta-schemas.ts";
import type { Node } from "./node.ts";
import { readNodes } from "./read-nodes.ts";
import { Run } from "./run.ts";

const validators = new Map<Draft, Promise<ValidateFunction>>();

async function compileMetaSchema(draft: Draft): Promise<ValidateFunction> {
  const { default: Ajv } = await (draft === "2020-12"
    ? import("ajv/dist/2020.js")
    : draft === "2019-09"
      ? import("ajv/dist/2019.js")
      : draft === "draft-04"
        ? import("ajv-draft-04")
        : import("ajv"));
  const ajv = new Ajv({
    meta: false,
    validateSchema: false,
    validateFormats: false,
    strict: false,
    allErrors: true,
    code: { optimize: false },
  });
  // A repeated entry in `enum` or `required` is harmless, and ajv takes quadratic time to find one.
  ajv.removeKeyword("uniqueItems");
  for (const [uri, schema] of META_SCHEMAS) if (uri.includes(draft)) ajv.addSchema(schema);
  return ajv.getSchema(metaSchemaUri(draft)) as ValidateFunction;
}

const metaSchemas = new Map<Draft, Node>();

/** Loading ajv and compiling a meta-schema with it takes longer than most commands, so only a faulty schema pays for it. */
function plainlyFits(schema: Value, draft: Draft): boolean {
  const root = metaSchemas.getOrInsertComputed(draft, () => {
    const file = metaSchemaFile(metaSchemaUri(draft)) as SchemaFile;
    return readNodes(linkSchema(file, { byName: () => undefined, byAddress: () => undefined }).root).root;
  });
  try {
    return new Run().fits(root, schema);
  } catch (cause) {
    if (cause instanceof Undecided || cause instanceof RangeError) return false;
    throw cause;
  }
}

/** Checks that each keyword holds what its dialect's meta-schema demands. A faulty note is only a warning. */
export async function checkKeywords(top: Location): Promise<Problem[]> {
  if (typeof top.value === "boolean" || (isMap(top.value) && top.value.size === 0)) return [];
  const { draft } = (top.resource as Resource).dialect;
  if (plainlyFits(top.value, draft)) return [];
  if (!validators.has(draft)) validators.set(draft, compileMetaSchema(draft));
  const validate = (await validators.get(draft)) as ValidateFunction;
  if (validate(toPlain(top.value))) return [];

  // Where a keyword has several forms, each complains; the deepest complaint is about the form that was meant.
  const faults = Map.groupBy(validate.errors ?? [], ({ instancePath }) => instancePath);
  const parents = new Set([...faults.keys()].flatMap(ancestorsOf));
  return [...faults].flatMap(([pointer, [fault]]) => {
    if (parents.has(pointer) || !fault) return [];
    let [at, schema] = [top, top];
    for (const key of fromPointer(pointer)) {
      if (at.resource) schema = at;
      at = step(at, key) as Location;
    }
    const keyword = pathOf(at)[pathOf(schema).length] ?? "";
    const isEmptyEnum = keyword === "enum" && isList(at.value);
    if (schema.resource?.dialect.draft !== draft || isEmptyEnum) return [];
    const isNote = NOTES.has(keyword) && keyword !== "$defs" && keyword !== "definitions";
    const where = at.parent ? `${toPointer(pathOf(at))}: ` : "";
    const message = `${where}expected ${expectation(fault)}, found ${showValue(at.value)}`;
    return (isNote ? warning : error)(message + hint(fault, at), placeOf(at));
  });
}

function ancestorsOf(pointer: string): string[] {
  return [...pointer.matchAll(/\//g)].map(({ index }) => pointer.slice(0, index));
}

const TYPE_WORDS: Readonly<Record<string, string>> = {
  "object,boolean": "a schema (a map, true or false)",
  object: "a map",
  array: "a list",
  string: "text",
  boolean: "true or false",
  number: "a number",
  integer: "an integer",
};

function expectation({ keyword, params, message }: ErrorObject): string {
  if (keyword === "type") return TYPE_WORDS[String(params.type)] ?? String(params.type);
  if (keyword === "enum") return either(params.allowedValues.map((word: string) => `"${word}"`));
  if (keyword === "minItems") return "at least one entry";
  if (params.comparison) return `a number ${params.comparison} ${params.limit}`;
  return `something that ${message?.replace(/^must/, "does")}`;
}

const TYPE_SYNONYMS: ReadonlyMap<Value, string> = new Map([
  ...["float", "double"].map((word) => [word, "number"] as const),
  ...["dict", "map"].map((word) => [word, "object"] as const),
  ["int", "integer"],
  ["bool", "boolean"],
  ["str", "string"],
  ["list", "array"],
]);

function hint({ keyword, params }: ErrorObject, { key, value }: Location): string {
  if (keyword === "enum" && value === null) return '; write "null" in quotes';
  if (keyword === "enum" && typeof value === "string") {
    return TYPE_SYNONYMS.has(value)
      ? `; did you mean "${TYPE_SYNONYMS.get(value)}"?`
      : didYouMean(value, params.allowedValues);
  }
  if (key === "items" && isList(value)) return `; use prefixItems, or set $schema to ${metaSchemaUri("draft-07")}`;
  if (typeof value !== "boolean") return "";
  if (key === "required") return "; list the key in its parent's required";
  return key.startsWith("exclusiveM") ? `; give the bound itself, or set $schema to ${metaSchemaUri("draft-04")}` : "";
}
