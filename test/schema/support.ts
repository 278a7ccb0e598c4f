import { toPointer } from "../../src/document/pointer.ts";
import { InputError } from "../../src/document/problem.ts";
import { parseValue, printValue } from "../../src/document/value-text.ts";
import { bundleSchema } from "../../src/schema/bundle.ts";
import { compileSchema } from "../../src/schema/compile.ts";
import { memoryReader } from "../../src/schema/disk.ts";

export const readerOf = (files: Record<string, string>) =>
  memoryReader(Object.entries(files).map(([name, data]) => ({ name, data })));

/** From YAML text, or from files of which the first is the root. */
export async function schemaOf(files: string | Record<string, string>) {
  const all = typeof files === "string" ? { "schema.yaml": files } : files;
  return compileSchema(bundleSchema(Object.keys(all)[0], readerOf(all)));
}

/** Each violation as `path: message`. */
export async function violationsOf(files: string | Record<string, string>, value: string) {
  const [{ violations }] = await (await schemaOf(files)).check([parseValue(value)]);
  return violations.map(({ path, message }) => `${toPointer(path)}: ${message}`);
}

export async function filled(schema: string, value: string, unset: string[][] = []) {
  return printValue((await schemaOf(schema)).fillDefaults(parseValue(value), unset));
}

/** The message that a schema is refused with. */
export async function refusalOf(files: string | Record<string, string>) {
  try {
    await schemaOf(files);
  } catch (cause) {
    if (cause instanceof InputError) return cause.message;
    throw cause;
  }
  throw new Error("the schema was accepted");
}
