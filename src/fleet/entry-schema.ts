import { childOf, isMap } from "../document/value.ts";
import { compileInline, compileSchema } from "../schema/compile.ts";
import type { FileReader, Schema } from "../schema/schema.ts";
import { unexpected } from "./origin.ts";
import type { Entry } from "./scan.ts";

/** The schema that a policy, tag or devices file gives under `key`, inline or as a path. */
export async function schemaOfEntry(entry: Entry, key: string, files: FileReader): Promise<Schema | undefined> {
  const { document, schemas } = entry;
  const source = schemas.get(key);
  if (source) return compileSchema(source);
  const written = childOf(document.value, key) ?? null;
  if (written === null) return undefined;
  if (isMap(written)) return compileInline(document, [key], files);
  throw unexpected(`${key} to be a schema or the path of one`, written, { document, path: [key] });
}
