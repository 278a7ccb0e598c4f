import { didYouMean } from "../../document/nearest.ts";
import { InputError, warning } from "../../document/problem.ts";
import { isMap } from "../../document/value.ts";
import { formatOfNames } from "../annotations.ts";
import { digestOf } from "../digest.ts";
import { fieldOfOutline } from "../jsonschema/field.ts";
import { readAnnotations } from "../read-annotations.ts";
import type { Schema, SchemaSource } from "../schema.ts";
import type { SchemaFile } from "../schema-file.ts";
import { showValue } from "../show.ts";
import { checkWellFormed } from "./well-formed.ts";

const KEYS = {
  configType: ["config_type"],
  filepath: "instance_filepath",
  format: "instance_format",
  slots: "instance_slots",
} as const;
const KNOWN: readonly string[] = [...Object.values(KEYS).flat(), "language", "title", "description", "$schema"];

/** A schema whose instances are text that Miru delivers without looking for values in it. */
export function compileOpaque(source: SchemaSource, file: SchemaFile): Schema {
  const { name, value } = file;
  if (!isMap(value)) {
    throw new InputError(`expected a map with "language: opaque", found ${showValue(value)}`, { file: name, line: 1 });
  }
  const annotations = readAnnotations(file, KEYS);
  const filepaths = annotations.slots?.map(({ filepath }) => filepath) ?? [];
  const format = annotations.format ?? formatOfNames(filepaths, { file: name }) ?? "text";
  const warnings = [...value.keys()]
    .filter((key) => !KNOWN.includes(key) && !key.startsWith("x-"))
    .map((key) =>
      warning(`"${key}" has no effect in an opaque schema${didYouMean(key, KNOWN)}`, {
        file: name,
        line: file.lineOf([key]),
      }),
    );
  return {
    source,
    digest: digestOf("opaque", [value]),
    annotations,
    warnings: [...file.warnings, ...warnings],
    root: fieldOfOutline(new Map([["type", "string"]])),
    fillDefaults: (content) => content,
    check: async (values) => values.map((value) => ({ value, violations: checkWellFormed(format, value) })),
  };
}
