import { posix } from "node:path";
import { InputError } from "../../document/problem.ts";
import type { FileReader, SourceFile } from "../schema.ts";

export const MAX_FILES = 2000;
const MAX_LEVELS_UP = 24;

/** Reads `roots` and all that they need, each file once and in that order. */
export function gatherFiles(
  roots: readonly string[],
  files: FileReader,
  needsOf: (file: SourceFile) => Iterable<string>,
): SourceFile[] {
  const names = new Set(roots);
  const documents: SourceFile[] = [];
  for (const name of names) {
    const data = files.read(name);
    if (data === undefined) throw new InputError("no such file", { file: name });
    documents.push({ name, data });
    for (const needed of needsOf({ name, data })) names.add(needed);
    if (names.size > MAX_FILES) throw new InputError(`needs more than ${MAX_FILES} files`, { file: roots[0] });
  }
  return documents;
}

/** The files directly in `folder` whose names `wanted` takes. */
export function filesIn(folder: string, files: FileReader, wanted: RegExp): string[] {
  return files
    .list(folder)
    .filter((name) => wanted.test(name))
    .map((name) => posix.join(folder, name));
}

/** `folder`, then each folder above it. */
export function foldersUp(folder: string): string[] {
  return Array.from({ length: MAX_LEVELS_UP }, (_, levels) => tidyName(posix.join(folder, "../".repeat(levels))));
}

export function tidyName(name: string): string {
  return posix.normalize(name).replace(/(.)\/$/, "$1");
}

/**
 * Gives each document an absolute path in a tree of its own, where a name that starts with `../` has room.
 * The folders made up for that room have names that no import can spell.
 */
export function placeFiles(documents: readonly SourceFile[]): Map<string, SourceFile> {
  // To both languages such a file is one line, and a comment at its top would hide every rule.
  const misread = documents.find(({ data }) => /\r(?!\n|$)/.test(data));
  if (misread) throw new InputError("expected lines that end in LF or CRLF, found a CR alone", { file: misread.name });
  const levelsUp = (name: string): number => (/^(\.\.\/)*/.exec(posix.normalize(name))?.[0].length ?? 0) / 3;
  const base = "/-".repeat(1 + Math.max(0, ...documents.map(({ name }) => levelsUp(name))));
  return new Map(documents.map((document) => [posix.join(base, document.name), document]));
}
