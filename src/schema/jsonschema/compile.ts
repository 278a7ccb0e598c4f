import { foldProblems, InputError, isError } from "../../document/problem.ts";
import { readAnnotations } from "../read-annotations.ts";
import type { Schema, SchemaSource } from "../schema.ts";
import type { SchemaFile } from "../schema-file.ts";
import { libraryOf } from "./bundle.ts";
import { checkValues } from "./check.ts";
import { checkCycles } from "./check-cycles.ts";
import { checkKeywords } from "./check-keywords.ts";
import { defaultsFiller } from "./defaults.ts";
import { digestOfLinked } from "./digest.ts";
import { Fields } from "./field.ts";
import { linkSchema } from "./link.ts";
import { readNodes } from "./read-nodes.ts";
import type { Baselines } from "./run.ts";
import { undeclaredRequired } from "./undeclared-required.ts";
import { ANNOTATION_KEYS, brokenReferences, idleKeywords, ignoredDefaults, lackOfKeywords } from "./warnings.ts";

/** `file` is the first of the source's documents, already read. */
export async function compileJsonSchema(source: SchemaSource, file: SchemaFile): Promise<Schema> {
  const linked = linkSchema(file, libraryOf(source.documents));
  const { root, nodes, problems } = readNodes(linked.root);
  const found = [...(await Promise.all(linked.tops.map(checkKeywords))).flat(), ...problems];
  if (found.some(isError)) throw new InputError(foldProblems(found.filter(isError)));
  checkCycles(nodes);

  const annotations = readAnnotations(file, ANNOTATION_KEYS);
  const fields = new Fields(nodes.length);
  const field = fields.of([root]);
  const files = new Set(linked.files.map((top) => top.file));
  const own = nodes.filter(({ location }) => files.has(location.file));
  const warnings = foldProblems([
    ...[...files].flatMap((each) => each.warnings),
    ...found,
    ...lackOfKeywords(linked.root),
    ...idleKeywords(linked.schemas),
    ...brokenReferences(linked.schemas),
    ...undeclaredRequired(nodes),
    ...ignoredDefaults(own, fields),
  ]);
  let digest: string | undefined;
  const baselines: Baselines = new WeakMap();
  return {
    source,
    get digest() {
      digest ??= digestOfLinked(linked);
      return digest;
    },
    annotations,
    warnings,
    root: field,
    fillDefaults: defaultsFiller(field),
    check: (values, like) => checkValues(root, baselines, values, like),
  };
}
