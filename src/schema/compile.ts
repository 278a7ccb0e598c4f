import type { Document } from "../document/document.ts";
import { printDocument } from "../document/print.ts";
import { InputError } from "../document/problem.ts";
import type { Path } from "../document/value.ts";
import type { FileReader, Schema, SchemaSource } from "./schema.ts";
import { isOpaque, parseSchemaFile, schemaFileAt } from "./schema-file.ts";

/** Opens no file and no connection: `source` holds all that the schema needs. */
export async function compileSchema(source: SchemaSource): Promise<Schema> {
  const [root] = source.documents;
  if (!root) throw new InputError("expected a schema with at least one document, found none");
  const names = new Set<string>();
  for (const { name } of source.documents) {
    if (names.has(name)) throw new InputError("the schema has two documents of this name", { file: name });
    names.add(name);
  }
  switch (source.language) {
    case "cue":
      return (await import("./cue/compile.ts")).compileCue(source);
    case "kcl":
      return (await import("./kcl/compile.ts")).compileKcl(source);
    case "opaque":
      return (await import("./opaque/compile.ts")).compileOpaque(source, parseSchemaFile(root));
    case "jsonschema":
      return (await import("./jsonschema/compile.ts")).compileJsonSchema(source, parseSchemaFile(root));
  }
}

/** A schema written at `path` inside another file. With `files`, it may refer to other files by `$ref`. */
export async function compileInline(document: Document, path: Path, files?: FileReader): Promise<Schema> {
  const file = schemaFileAt(document, path);
  const root = { name: file.name, data: printDocument(file.value, document.format) };
  if (isOpaque(file)) {
    return (await import("./opaque/compile.ts")).compileOpaque({ language: "opaque", documents: [root] }, file);
  }
  const others = files ? (await import("./jsonschema/bundle.ts")).gatherReferred(file, files) : [];
  const { compileJsonSchema } = await import("./jsonschema/compile.ts");
  return compileJsonSchema({ language: "jsonschema", documents: [root, ...others] }, file);
}

/** Accepts anything. */
export function emptySchema(): Promise<Schema> {
  return compileSchema({ language: "jsonschema", documents: [{ name: "schema.json", data: "{}\n" }] });
}
