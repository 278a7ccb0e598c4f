import { readdirSync, readFileSync, type Stats, statSync } from "node:fs";
import { posix, resolve } from "node:path";
import { decodeText } from "../document/decode.ts";
import { MAX_FILE_BYTES } from "../document/limits.ts";
import { InputError } from "../document/problem.ts";
import type { FileReader, SourceFile } from "./schema.ts";

const ABSENT = new Set(["ENOENT", "ENOTDIR"]);
const REASONS: Readonly<Record<string, string>> = {
  EACCES: "permission denied",
  ELOOP: "its symbolic links form a loop",
  ENAMETOOLONG: "the name is too long",
};

function orAbsent<T>(file: string, action: () => T): T | undefined {
  try {
    return action();
  } catch (cause) {
    const { code = "", message } = cause as NodeJS.ErrnoException;
    if (ABSENT.has(code)) return undefined;
    throw new InputError(`cannot be read: ${REASONS[code] ?? message}`, { file });
  }
}

/** Reads files by names relative to `root`, each once. `seen` holds every file read so far. */
export function diskReader(root: string): FileReader & { readonly seen: ReadonlyMap<string, string> } {
  const seen = new Map<string, string>();
  const stat = (file: string): Stats | undefined => orAbsent(file, () => statSync(resolve(root, file)));
  return {
    seen,
    read(name) {
      const file = posix.normalize(name);
      if (seen.has(file)) return seen.get(file);
      const stats = stat(file);
      if (!stats || stats.isDirectory()) return undefined;
      if (!stats.isFile()) throw new InputError("expected a regular file, found a pipe, socket or device", { file });
      if (stats.size > MAX_FILE_BYTES) {
        throw new InputError(`expected a file of at most 10 MB, found ${stats.size} bytes`, { file });
      }
      const bytes = orAbsent(file, () => readFileSync(resolve(root, file)));
      // Spreadsheets on Windows save CSV in their code page.
      if (bytes) seen.set(file, decodeText(bytes, file, /\.csv$/i.test(file) ? { legacy: "windows-1252" } : {}));
      return seen.get(file);
    },
    list(folder) {
      const entries = orAbsent(folder, () => readdirSync(resolve(root, folder), { withFileTypes: true })) ?? [];
      return entries
        .map((entry) => {
          const target = entry.isSymbolicLink() ? stat(posix.join(folder, entry.name)) : entry;
          return target?.isDirectory() ? `${entry.name}/` : entry.name;
        })
        .sort();
    },
  };
}

/** The same view of files that are already in memory, such as an upload. */
export function memoryReader(files: Iterable<SourceFile>): FileReader {
  const texts = new Map<string, string>();
  const folders = new Map<string, Set<string>>();
  for (const { name, data } of files) {
    let path = posix.normalize(name);
    texts.set(path, data);
    for (let suffix = ""; !["", ".", ".."].includes(posix.basename(path)); suffix = "/") {
      const folder = posix.dirname(path);
      folders.set(folder, (folders.get(folder) ?? new Set<string>()).add(posix.basename(path) + suffix));
      path = folder;
    }
  }
  return {
    read: (name) => texts.get(posix.normalize(name)),
    list: (folder) => [...(folders.get(posix.normalize(folder).replace(/(.)\/$/, "$1")) ?? [])].sort(),
  };
}
