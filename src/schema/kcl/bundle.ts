import { posix } from "node:path";
import { InputError } from "../../document/problem.ts";
import { filesIn, foldersUp, gatherFiles, tidyName } from "../engine/gather.ts";
import type { FileReader, SchemaSource, SourceFile } from "../schema.ts";

const PACKAGE_FILE = /^(?![._])(?!.*_test\.k$).+\.k$/;
export const MODULE_FILE = "kcl.mod";
const TEXT_OR_COMMENT = /"""[\s\S]*?"""|'''[\s\S]*?'''|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'|#.*/g;

/** Gathers a KCL file, or the package in a folder, with what it imports. */
export function bundleKcl(name: string, files: FileReader): SchemaSource {
  const root = tidyName(name);
  const isFile = root.endsWith(".k") && files.read(root) !== undefined;
  const folder = isFile ? posix.dirname(root) : root;
  const all = isFile ? [root] : filesIn(folder, files, PACKAGE_FILE);
  if (all.length === 0) {
    const problem =
      files.list(root).length > 0 ? "expected a folder with .k files, found none" : "no such file or folder";
    throw new InputError(problem, { file: root });
  }
  const imported = importedAmong(all, files);
  const roots = all.toSorted((a, b) => Number(imported.has(a)) - Number(imported.has(b)));
  return { language: "kcl", documents: gatherFiles(roots, files, importResolver(folder, files)) };
}

/** The files of one folder that others there import. They are modules of their own, and not part of its package. */
export function importedAmong(names: readonly string[], files: FileReader): Set<string> {
  const needsOf = importResolver(posix.dirname(names[0] ?? ""), files);
  return new Set(names.flatMap((name) => needsOf({ name, data: files.read(name) ?? "" })));
}

export function moduleName(manifest: string): string | undefined {
  return /^\s*name\s*=\s*["']([\w.-]+)["']/m.exec(manifest)?.[1];
}

/** Only finds files: the engine parses them, and reports what is missing. */
function importResolver(rootFolder: string, files: FileReader): (file: SourceFile) => string[] {
  const manifest = foldersUp(rootFolder)
    .map((folder) => posix.join(folder, MODULE_FILE))
    .find((name) => files.read(name) !== undefined);
  const moduleFolder = manifest ? posix.dirname(manifest) : rootFolder;
  const ownName = manifest && moduleName(files.read(manifest) ?? "")?.replaceAll("-", "_");

  const filesAt = (folder: string, parts: readonly string[]): string[] => {
    const path = posix.join(folder, ...parts);
    const inFolder = filesIn(path, files, PACKAGE_FILE);
    return inFolder.length > 0 || files.read(`${path}.k`) === undefined ? inFolder : [`${path}.k`];
  };
  const resolve = (from: string, dots: number, parts: readonly string[]): string[] => {
    if (dots > 0) return filesAt(posix.join(from, "../".repeat(dots - 1)), parts);
    const places = [filesAt(moduleFolder, parts), filesAt(from, parts)];
    if (parts[0] === ownName) places.push(filesAt(moduleFolder, parts.slice(1)));
    return places.flat();
  };
  return ({ name, data }) => {
    const found = [
      ...data.replace(TEXT_OR_COMMENT, "").matchAll(/^[ \t]*import[ \t]+(\.*)([\p{L}\p{N}_$.]+)/gmu),
    ].flatMap(([, dots = "", path = ""]) =>
      resolve(posix.dirname(name), dots.length, path.replaceAll("$", "").split(".")),
    );
    return manifest && found.length > 0 ? [...found, manifest] : found;
  };
}
