import { posix } from "node:path";
import { decodeText } from "../../document/decode.ts";
import { InputError } from "../../document/problem.ts";
import { bundleSchema } from "../../schema/bundle.ts";
import type { FileReader, SchemaSource } from "../../schema/schema.ts";
import type { Presented, Verdict } from "./presented.ts";

const tidy = (name: string): string => posix.normalize(name).replace(/(.)\/$/, "$1");

/** Reads only what the client sent. Whatever else the schema asks for is the answer, until nothing else is. */
export async function identify({ schema, files, folders }: Presented): Promise<Verdict> {
  const sentFiles = new Map(files.map(([name, content]) => [tidy(name), content]));
  const sentFolders = new Map(folders.map(([name, entries]) => [tidy(name), entries]));
  const needed = { files: new Set<string>(), folders: new Set<string>() };
  const reader: FileReader = {
    read(name) {
      const content = sentFiles.get(tidy(name));
      if (content === undefined) needed.files.add(tidy(name));
      if (content === undefined || content === null) return undefined;
      return decodeText(
        typeof content === "string" ? Buffer.from(content) : Buffer.from(content.base64, "base64"),
        name,
      );
    },
    list(folder) {
      const entries = sentFolders.get(tidy(folder));
      if (!entries) needed.folders.add(tidy(folder));
      return entries ?? [];
    },
  };

  let source: SchemaSource | undefined;
  try {
    source = bundleSchema(schema, reader);
  } catch (cause) {
    if (!(cause instanceof InputError) || needed.files.size + needed.folders.size === 0) throw cause;
  }
  if (!source || needed.files.size + needed.folders.size > 0) {
    return { files: [...needed.files], folders: [...needed.folders] };
  }
  const { digest, annotations } = await (await import("../../schema/compile.ts")).compileSchema(source);
  return { digest, ...(annotations.configType && { configType: annotations.configType }) };
}
