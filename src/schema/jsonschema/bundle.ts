import { posix } from "node:path";
import { formatOfFile } from "../../document/parse.ts";
import { InputError } from "../../document/problem.ts";
import { childOf } from "../../document/value.ts";
import type { FileReader, SourceFile } from "../schema.ts";
import { parseSchemaFile, type SchemaFile } from "../schema-file.ts";
import { type Library, linkSchema } from "./link.ts";
import { resolveUri, splitFragment, uriOfFile } from "./uri.ts";

/** Reads the files that `root` refers to, directly or not. What is missing is reported when it is compiled. */
export function gatherReferred(root: SchemaFile, files: FileReader): SourceFile[] {
  const sources = new Map<string, SourceFile | undefined>();
  const read = (name: string): SourceFile | undefined => {
    if (!sources.has(name)) {
      const data = files.read(name);
      sources.set(name, data === undefined ? undefined : { name, data });
    }
    return sources.get(name);
  };
  const folders = new Map<string, Map<string, SchemaFile>>();
  const addressesIn = (folder: string): Map<string, SchemaFile> => {
    const names = (): string[] => files.list(folder).filter((name) => formatOfFile(name) && !name.startsWith("."));
    const known = folders.get(folder) ?? indexById(names().map((name) => () => read(posix.join(folder, name))));
    folders.set(folder, known);
    return known;
  };
  const library: Library = {
    byName(name) {
      const source = read(name);
      return source && parseSchemaFile(source);
    },
    byAddress: (uri, from) =>
      uri.startsWith("miru-file:")
        ? undefined
        : (addressesIn(posix.dirname(from)).get(uri) ?? addressesIn(posix.dirname(root.name)).get(uri)),
  };
  const [, ...referred] = linkSchema(root, library).files;
  return referred.map(({ file }) => read(file.name) as SourceFile);
}

/** The documents of a bundle, by name, by a name that is an address, or by `$id`. */
export function libraryOf(documents: readonly SourceFile[]): Library {
  const byUri = new Map(documents.map((document) => [uriOfFile(document.name), document]));
  let byId: Map<string, SchemaFile> | undefined;
  const open = (uri: string): SchemaFile | undefined => {
    const source = byUri.get(uri);
    return source && parseSchemaFile(source);
  };
  return {
    byName: (name) => open(uriOfFile(name)),
    byAddress(uri) {
      if (byUri.has(uri)) return open(uri);
      byId ??= indexById(documents.map((document) => () => document));
      return byId.get(uri);
    },
  };
}

/** A file that cannot be read is nobody's target, and no fault of this schema. */
function indexById(sources: readonly (() => SourceFile | undefined)[]): Map<string, SchemaFile> {
  const index = new Map<string, SchemaFile>();
  for (const read of sources) {
    try {
      const source = read();
      const file = source && parseSchemaFile(source);
      const id = childOf(file?.value, "$id") ?? childOf(file?.value, "id");
      const uri = typeof id === "string" ? resolveUri(splitFragment(id)[0], "about:blank") : undefined;
      if (file && uri && !index.has(uri)) index.set(uri, file);
    } catch (cause) {
      if (!(cause instanceof InputError)) throw cause;
    }
  }
  return index;
}
