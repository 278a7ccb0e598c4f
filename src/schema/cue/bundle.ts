import { posix } from "node:path";
import { InputError } from "../../document/problem.ts";
import { filesIn, foldersUp, gatherFiles, tidyName } from "../engine/gather.ts";
import type { FileReader, SchemaSource } from "../schema.ts";

const PACKAGE_FILE = /^(?![._])(?!.*_(tool|test)\.cue$).+\.cue$/;
const MODULE_FILE = "cue.mod/module.cue";
const TOKEN = /\/\/.*|@\w+\((?:"(?:[^"\\\n]|\\.)*"|[^")])*\)|"(?:[^"\\\n]|\\.)*"|[\p{L}\p{N}_#$]+|[^\s,]/gu;

interface Module {
  readonly folder: string;
  /** Without its major version. */
  readonly path: string;
}

/** Gathers a CUE file, or the package in a folder, with what it imports from its own module. */
export function bundleCue(name: string, files: FileReader): SchemaSource {
  const root = tidyName(name);
  const isFile = root.endsWith(".cue") && files.read(root) !== undefined;
  if (!isFile && files.list(root).length === 0) throw new InputError("no such file or folder", { file: root });
  const module = findModule(isFile ? posix.dirname(root) : root, files);
  const roots = isFile ? [root] : packageFiles(root, choosePackage(root, files), module, files);
  const documents = gatherFiles(roots, files, ({ data }) => {
    if (!module) return [];
    const imported = readPreamble(data).imports.flatMap((path) => importedFiles(path, module, files));
    return [...imported, posix.join(module.folder, MODULE_FILE)];
  });
  return { language: "cue", documents };
}

/** Only finds files: the engine parses them, and reports what is missing. */
function readPreamble(text: string): { packageName: string | undefined; imports: string[] } {
  const tokens = text
    .matchAll(TOKEN)
    .map(([token]) => token)
    .filter((token) => !token.startsWith("//") && !token.startsWith("@"));
  const next = (): string => tokens.next().value ?? "";
  const imports: string[] = [];
  let packageName: string | undefined;
  let token = next();
  if (token === "package") {
    packageName = next();
    if (!/^[\p{L}_]/u.test(packageName)) return { packageName: undefined, imports };
    token = next();
  }
  for (; token === "import"; token = next()) {
    token = next();
    if (token === "(") {
      for (token = next(); token && token !== ")"; token = next()) if (token[0] === '"') imports.push(token);
    } else imports.push(token[0] === '"' ? token : next());
  }
  return { packageName, imports: imports.map((path) => path.slice(1, -1)) };
}

function findModule(folder: string, files: FileReader): Module | undefined {
  for (const above of foldersUp(folder)) {
    const text = files.read(posix.join(above, MODULE_FILE));
    if (text !== undefined) return { folder: above, path: /^\s*"?module"?\s*:\s*"([^"@]*)/m.exec(text)?.[1] ?? "" };
  }
  return undefined;
}

function packageOf(name: string, files: FileReader): string | undefined {
  return readPreamble(files.read(name) ?? "").packageName;
}

function choosePackage(folder: string, files: FileReader): string | undefined {
  const all = filesIn(folder, files, PACKAGE_FILE);
  if (all.length === 0) throw new InputError("expected a folder with .cue files, found none", { file: folder });
  const names = new Set(all.map((name) => packageOf(name, files)));
  if (names.size === 1) return [...names][0];
  const found = all.map((name) => `${posix.basename(name)}: ${packageOf(name, files) ?? "no package clause"}`);
  throw new InputError(`expected the files of one package, found ${found.join(", ")}`, { file: folder });
}

/** Within a module, a package takes in the files of the same package in the folders above it. */
function packageFiles(
  folder: string,
  name: string | undefined,
  module: Module | undefined,
  files: FileReader,
): string[] {
  const above = foldersUp(folder);
  const folders = module && name ? above.slice(0, Math.max(0, above.indexOf(module.folder)) + 1) : [folder];
  return folders
    .flatMap((each) => filesIn(each, files, PACKAGE_FILE))
    .filter((file) => packageOf(file, files) === name);
}

function importedFiles(importPath: string, module: Module, files: FileReader): string[] {
  const [versioned = "", qualifier] = importPath.split(":");
  const path = versioned.replace(/@v\d+$/, "");
  if (path.split("/").includes("..") || !`${path}/`.startsWith(`${module.path}/`)) return [];
  const folder = tidyName(posix.join(module.folder, path.slice(module.path.length)));
  return packageFiles(folder, qualifier ?? posix.basename(path), module, files);
}
