import { closeSync, constants, fstatSync, openSync, readFileSync } from "node:fs";
import { InputError } from "../../document/problem.ts";
import { reasonOf } from "../reason.ts";
import { hashOf, isAbsent } from "../store/durable.ts";
import { type Bounds, locate, NotAllowed } from "./locate.ts";

const MAX_READ_BYTES = 64 * 1024 * 1024;

/**
 * What stands at a file path now. `hash` is `null` where nothing does. `foreign`: a folder, a huge file or a link
 * that leads out of bounds.
 */
export type Seen =
  | { readonly path: string; readonly hash: string | null; readonly bytes?: Buffer }
  | { readonly problem: string; readonly kind: "not_allowed" | "foreign" | "unreadable" };

export type Disk = ReadonlyMap<string, Seen>;

/** Never waits on a pipe, follows a link or reads without bound. */
export function readRegularFile(path: string): Buffer | undefined {
  let fd: number;
  try {
    fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK | constants.O_NOFOLLOW);
  } catch (cause) {
    if (isAbsent(cause)) return undefined;
    throw cause;
  }
  try {
    const stats = fstatSync(fd);
    if (!stats.isFile()) {
      throw new InputError(`expected a file, found ${stats.isDirectory() ? "a folder" : "a special file"}`, {
        file: path,
      });
    }
    if (stats.size > MAX_READ_BYTES)
      throw new InputError("expected at most 64 MB, found a larger file", { file: path });
    return readFileSync(fd);
  } finally {
    closeSync(fd);
  }
}

export function hashAt(path: string): string | null {
  const bytes = readRegularFile(path);
  return bytes ? hashOf(bytes) : null;
}

export function observe(bounds: Bounds, filepaths: Iterable<string>): Disk {
  const see = (filepath: string): Seen => {
    try {
      const path = locate(bounds, filepath);
      const bytes = readRegularFile(path);
      return bytes ? { path, hash: hashOf(bytes), bytes } : { path, hash: null };
    } catch (cause) {
      const kind = cause instanceof NotAllowed ? "not_allowed" : cause instanceof InputError ? "foreign" : "unreadable";
      return { problem: reasonOf(cause), kind };
    }
  };
  return new Map([...new Set(filepaths)].map((filepath) => [filepath, see(filepath)]));
}
