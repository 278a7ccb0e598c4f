import { posix } from "node:path";
import { formatOfFile } from "../document/parse.ts";
import { InputError } from "../document/problem.ts";
import { bundleCue } from "./cue/bundle.ts";
import { tidyName } from "./engine/gather.ts";
import { gatherReferred } from "./jsonschema/bundle.ts";
import { bundleKcl } from "./kcl/bundle.ts";
import type { FileReader, SchemaSource } from "./schema.ts";
import { isOpaque, parseSchemaFile } from "./schema-file.ts";

const IGNORED = /^\.|^#.*#$|~$|\.(bak|orig|rej|swp|swo|tmp|old|save)$|^(thumbs\.db|desktop\.ini|__MACOSX)$/i;

/** Hidden files, and what editors, merges and file managers leave behind. A folder's name may end in `/`. */
export function isIgnoredName(name: string): boolean {
  return IGNORED.test(posix.basename(name));
}

function languageOfPackage(folder: string, files: FileReader): "cue" | "kcl" | undefined {
  const names = files.list(folder).filter((name) => !isIgnoredName(name));
  const [hasCue, hasKcl] = [".cue", ".k"].map((ending) => names.some((name) => name.endsWith(ending)));
  if (hasCue && hasKcl) throw new InputError("expected .cue files or .k files, found both", { file: folder });
  return hasCue ? "cue" : hasKcl ? "kcl" : undefined;
}

/** Gathers the schema in a file, or the CUE or KCL package in a folder, with every file that it needs. */
export function bundleSchema(name: string, files: FileReader): SchemaSource {
  const file = tidyName(name);
  if (file.endsWith(".cue")) return bundleCue(file, files);
  if (file.endsWith(".k")) return bundleKcl(file, files);
  const data = files.read(file);
  if (data === undefined) {
    const language = languageOfPackage(file, files);
    if (language) return { ...(language === "cue" ? bundleCue : bundleKcl)(file, files), folder: file };
    const isFolder = files.list(file).length > 0;
    throw new InputError(isFolder ? "expected a schema file, or a folder with .cue or .k files" : "no such file", {
      file,
    });
  }
  const root = { name: file, data };
  const parsed = parseSchemaFile(root);
  if (isOpaque(parsed)) return { language: "opaque", documents: [root] };
  return { language: "jsonschema", documents: [root, ...gatherReferred(parsed, files)] };
}

const NAMES_ITS_TYPE = /x-miru-config-type|\$miru_config_type_slug|@miru\(/;

/** The schemas directly in a folder. One that another refers to counts only if it names a config type. */
export function listSchemas(folder: string, files: FileReader): string[] {
  const candidates = files
    .list(folder)
    .filter((entry) => !isIgnoredName(entry) && entry !== "cue.mod/")
    .filter((entry) =>
      entry.endsWith("/")
        ? languageOfPackage(posix.join(folder, entry), files)
        : formatOfFile(entry) || /(?<!_test)\.(cue|k)$/.test(entry),
    )
    .map((entry) => tidyName(posix.join(folder, entry)))
    .map((name) => ({ name, documents: documentsOf(name, files) }));

  const uses = (user: (typeof candidates)[number], used: (typeof candidates)[number]): boolean =>
    user.documents.has(used.documents.keys().next().value ?? used.name);
  return candidates
    .filter((candidate) => {
      const own = [...candidate.documents].filter(([name]) => `${name}/`.startsWith(`${candidate.name}/`));
      if (own.some(([, data]) => NAMES_ITS_TYPE.test(data))) return true;
      return !candidates.some((other) => uses(other, candidate) && !uses(candidate, other));
    })
    .map(({ name }) => name);
}

/** A broken schema is still listed, so that its errors come with all the others when it is loaded. */
function documentsOf(name: string, files: FileReader): Map<string, string> {
  try {
    return new Map(bundleSchema(name, files).documents.map(({ name, data }) => [name, data]));
  } catch (cause) {
    if (cause instanceof InputError) return new Map();
    throw cause;
  }
}
