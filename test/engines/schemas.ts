import { expect } from "bun:test";
import { toPointer } from "../../src/document/pointer.ts";
import { InputError } from "../../src/document/problem.ts";
import { parseValue, printValue } from "../../src/document/value-text.ts";
import { bundleSchema } from "../../src/schema/bundle.ts";
import { compileSchema } from "../../src/schema/compile.ts";
import { memoryReader } from "../../src/schema/disk.ts";
import type { Schema } from "../../src/schema/schema.ts";
import { describeWithTools } from "../support/needs.ts";

export const describeWithEngines = describeWithTools("go", "python3");

export type Files = Record<string, string>;

export const readerOf = (files: Files) => memoryReader(Object.entries(files).map(([name, data]) => ({ name, data })));

/** The first file is the root, unless another file or a folder is named. */
export const sourceOf = (files: Files, root = Object.keys(files)[0]) => bundleSchema(root, readerOf(files));
export const compile = async (files: Files, root?: string) => compileSchema(sourceOf(files, root));

export const lines = (...texts: string[]) => `${texts.join("\n")}\n`;
export const cue = (...texts: string[]) => compile({ "s.cue": lines(...texts) });
export const kcl = (...texts: string[]) => compile({ "s.k": lines(...texts) });

/** The value text of a valid config, as the schema completes it. */
export async function completed(schema: Schema, yaml: string) {
  const [{ value, violations }] = await schema.check([parseValue(yaml)]);
  expect(violations).toEqual([]);
  return printValue(value);
}

/** Each as `file:line /path: message`. */
export async function violations(schema: Schema, yaml: string) {
  const [checked] = await schema.check([parseValue(yaml)]);
  return checked.violations.map(({ file, line, path, message }) =>
    `${file ? `${file}:${line}` : ""} ${toPointer(path)}: ${message}`.trim(),
  );
}

/** The message of the InputError that `work` must end in. */
export async function refusal(work: Promise<unknown>) {
  const outcome = await work.then(
    () => "no error",
    (cause) => cause,
  );
  expect(outcome).toBeInstanceOf(InputError);
  return outcome.message as string;
}
