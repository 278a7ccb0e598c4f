import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { InputError } from "../document/problem.ts";

/** Writes a file with the folders above it, and gives its path back. */
export function writeFile(path: string, text: string): string {
  try {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text);
    return path;
  } catch (cause) {
    const { code } = cause as NodeJS.ErrnoException;
    throw new InputError(`cannot be written (${code}). Name a folder that you can write to.`, { file: path });
  }
}
