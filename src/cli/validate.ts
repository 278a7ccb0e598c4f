import { isAbsolute, relative } from "node:path";
import type { Document } from "../document/document.ts";
import { parseDocument } from "../document/parse.ts";
import { toPointer } from "../document/pointer.ts";
import { error, InputError, isError, type Problem } from "../document/problem.ts";
import type { Value } from "../document/value.ts";
import { printWireJson } from "../document/wire-json.ts";
import { formatOfNames, typeOfSchema } from "../schema/annotations.ts";
import { readBooleans } from "../schema/booleans.ts";
import { bundleSchema } from "../schema/bundle.ts";
import { compileSchema } from "../schema/compile.ts";
import { diskReader } from "../schema/disk.ts";
import { evaluateData, isProgram } from "../schema/evaluate.ts";
import { checkWellFormed } from "../schema/opaque/well-formed.ts";
import type { FileReader, Schema } from "../schema/schema.ts";
import { command, jsonFlag } from "./command.ts";
import { print, printRaw, sayProblems } from "./output.ts";

export default command({
  description: "Check one config file against a schema",
  example: "miru validate schemas/motion-control.yaml robot.yaml --print json",
  args: {
    schema: {
      type: "positional",
      required: true,
      description: "A JSON Schema, CUE, KCL or opaque schema, or a package's folder",
    },
    instance: {
      type: "positional",
      required: true,
      description: "The config file: JSON, YAML, CUE or KCL, or an opaque file",
    },
    print: { type: "enum", options: ["json"], description: "Print the valid config, with its defaults filled in" },
    json: jsonFlag,
  },
  async run({ args }) {
    const files = diskReader(".");
    const schema = await compileSchema(bundleSchema(nameOf(args.schema), files));
    const file = nameOf(args.instance);
    const { value, problems: found } = await checkFile(schema, file, files).catch((cause) => {
      if (cause instanceof InputError) return { value: null, problems: cause.problems };
      throw cause;
    });
    const problems = [...schema.warnings, ...found];
    const ok = !problems.some(isError);
    const values = ok && args.print ? printWireJson(value) : undefined;

    if (args.json) {
      const report = JSON.stringify(
        { ok, config_type: typeOfSchema(schema), digest: schema.digest, problems },
        null,
        2,
      );
      printRaw(values === undefined ? `${report}\n` : `${report.slice(0, -2)},\n  "values": ${values}\n}\n`);
    } else {
      sayProblems(problems);
      if (values !== undefined) printRaw(`${values}\n`);
      else if (ok) print(`${file} is valid for ${typeOfSchema(schema)}`);
    }
    return ok ? 0 : 1;
  },
});

/** A schema's files go by relative names. One that is far away keeps the name that it was given. */
function nameOf(path: string): string {
  const near = relative(".", path) || ".";
  return isAbsolute(path) && near.startsWith("..") ? path : near;
}

async function checkFile(
  schema: Schema,
  file: string,
  files: FileReader,
): Promise<{ value: Value; problems: readonly Problem[] }> {
  const text = files.read(file);
  if (text === undefined) {
    throw new InputError(files.list(file).length > 0 ? "expected a file, found a folder" : "no such file", { file });
  }
  if (schema.source.language === "opaque") {
    const names = schema.annotations.slots?.map(({ filepath }) => filepath) ?? [];
    const format = schema.annotations.format ?? formatOfNames(names, {}) ?? formatOfNames([file], {}) ?? "text";
    return { value: text, problems: checkWellFormed(format, text).map(({ message }) => error(message, { file })) };
  }

  const document = isProgram(file) ? undefined : readBooleans(parseDocument(text, { file }), schema.root);
  const given = document ? valuesIn(document, schema) : await evaluateData(file, files);
  const [checked] = await schema.check([schema.fillDefaults(given)]);
  if (!checked) throw new Error("a check gave no result");
  const errors = checked.violations.map((violation) => {
    const rule = violation.file ? ` [${violation.file}${violation.line ? `:${violation.line}` : ""}]` : "";
    const place = { file, line: document?.lineOf(violation.path), path: toPointer(violation.path) };
    return error(violation.message + rule, place);
  });
  return {
    value: checked.value,
    problems: [...(document?.warnings ?? []), ...errors.sort((a, b) => (a.line ?? 0) - (b.line ?? 0))],
  };
}

/** A file with nothing but comments in it sets nothing, and leaves all to the defaults. */
function valuesIn({ value, text }: Document, { root }: Schema): Value {
  const isBlank = value === null && text.split(/[\r\n]/).every((line) => /^\s*(#|---\s*$|$)/.test(line));
  return isBlank && (root.types?.has("object") ?? true) ? new Map() : value;
}
