import {
  closeSync,
  constants,
  existsSync,
  fchmodSync,
  fchownSync,
  fstatSync,
  fsyncSync,
  mkdirSync,
  openSync,
  readFileSync,
  renameSync,
  type Stats,
  statSync,
  unlinkSync,
  writeFileSync,
} from "node:fs";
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

/** Only root may give a file away, and others only to a group of their own: each does what it can. */
export function giveTo(fd: number, { uid, gid }: Stats): void {
  try {
    fchownSync(fd, process.geteuid?.() === 0 ? uid : -1, gid);
  } catch (cause) {
    if (!["EPERM", "EINVAL"].includes((cause as NodeJS.ErrnoException).code ?? "")) throw cause;
  }
}

/** One run under sudo must not leave files that shut the agent's own user out. */
function inheritOwner(fd: number, path: string): void {
  if (process.geteuid?.() === 0) giveTo(fd, statSync(dirname(path)));
}

/** Makes `folder` and those above it that are missing, with at least `mode` whatever the umask. */
export function makeFolder(folder: string, mode: number): void {
  if (existsSync(folder)) return;
  makeFolder(dirname(folder), mode);
  mkdirSync(folder, mode);
  const fd = openSync(folder, constants.O_RDONLY | constants.O_NOFOLLOW);
  try {
    const made = fstatSync(fd).mode;
    if ((made & mode) !== mode) fchmodSync(fd, made | mode);
    inheritOwner(fd, folder);
  } finally {
    closeSync(fd);
  }
  syncFolder(dirname(folder));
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
    inheritOwner(fd, file);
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
