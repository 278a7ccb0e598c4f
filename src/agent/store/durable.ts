import { closeSync, fsyncSync, openSync, readFileSync, renameSync, unlinkSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";

export function hashOf(content: string | Uint8Array): string {
  return Bun.CryptoHasher.hash("sha256", content, "hex");
}

export function isAbsent(cause: unknown): boolean {
  const { code } = cause as NodeJS.ErrnoException;
  return code === "ENOENT" || code === "ENOTDIR";
}

export function readIfPresent(file: string): Buffer | undefined {
  try {
    return readFileSync(file);
  } catch (cause) {
    if (isAbsent(cause)) return undefined;
    throw cause;
  }
}

export function removeIfPresent(file: string): void {
  try {
    unlinkSync(file);
  } catch (cause) {
    if (!isAbsent(cause)) throw cause;
  }
}

/** Makes a folder's renames survive a power cut. */
export function syncFolder(folder: string): void {
  const fd = openSync(folder, "r");
  try {
    fsyncSync(fd);
  } finally {
    closeSync(fd);
  }
}

/** Creates `file`, on disk by the time this returns, or leaves nothing of it. Never follows a link at that name. */
export function writeNew(
  file: string,
  content: string | Uint8Array,
  mode: number,
  adjust?: (fd: number) => void,
): void {
  removeIfPresent(file);
  const fd = openSync(file, "wx", mode);
  try {
    writeFileSync(fd, content);
    adjust?.(fd);
    fsyncSync(fd);
  } catch (cause) {
    removeIfPresent(file);
    throw Object.assign(cause as Error, { path: file });
  } finally {
    closeSync(fd);
  }
}

/** After a crash at any point, `file` has all of its old content or all of the new. */
export function writeAtomically(file: string, content: string | Uint8Array): void {
  writeNew(`${file}.new`, content, 0o600);
  renameSync(`${file}.new`, file);
  syncFolder(dirname(file));
}

/** JSON with a checksum, so that a flipped bit is never taken for a fact. Config values are never stored this way. */
export function writeRecord(file: string, record: unknown): void {
  const text = JSON.stringify(record);
  writeAtomically(file, `{"sha256":"${hashOf(text)}","record":${text}}\n`);
}

export function readRecord<T>(file: string): T | "absent" | "damaged" {
  const bytes = readIfPresent(file);
  if (!bytes) return "absent";
  const [, hash, text = ""] = /^\{"sha256":"(\w+)","record":(.*)\}\n$/s.exec(bytes.toString()) ?? [];
  return hash === hashOf(text) ? (JSON.parse(text) as T) : "damaged";
}
