import { dlopen } from "bun:ffi";
import { closeSync } from "node:fs";

// The three system calls that the runtime has no function for.

const LIBC = process.platform === "darwin" ? "libSystem.B.dylib" : "libc.so.6";
const [LOCK_EX, LOCK_NB] = [2, 4];
const AT_FDCWD = -100;
const RENAME_FLAGS = { noreplace: 1, exchange: 2 };
const [AF_UNIX, SOCK_DGRAM] = [1, 2];

const libc = dlopen(LIBC, {
  flock: { args: ["i32", "i32"], returns: "i32" },
  socket: { args: ["i32", "i32", "i32"], returns: "i32" },
  sendto: { args: ["i32", "ptr", "usize", "i32", "ptr", "u32"], returns: "i64" },
}).symbols;

const renameat2 = (() => {
  try {
    return dlopen(LIBC, { renameat2: { args: ["i32", "ptr", "i32", "ptr", "u32"], returns: "i32" } }).symbols.renameat2;
  } catch {
    return undefined;
  }
})();

/** Takes a lock that ends with the descriptor, and so with the process, however that ends. */
export function tryLock(fd: number): boolean {
  return libc.flock(fd, LOCK_EX | LOCK_NB) === 0;
}

/** A rename that destroys no file. False, with nothing done, where it fails or the file system cannot do it. */
export function tryRename(from: string, to: string, how: keyof typeof RENAME_FLAGS): boolean {
  return renameat2?.(AT_FDCWD, Buffer.from(`${from}\0`), AT_FDCWD, Buffer.from(`${to}\0`), RENAME_FLAGS[how]) === 0;
}

/** Sends one datagram to a Unix socket on Linux. A leading `@` names an abstract one. */
export function sendDatagram(path: string, text: string): boolean {
  const address = Buffer.concat([
    Buffer.from(new Uint16Array([AF_UNIX]).buffer),
    Buffer.from(path.replace(/^@/, "\0")),
  ]);
  const message = Buffer.from(text);
  const fd = libc.socket(AF_UNIX, SOCK_DGRAM, 0);
  if (fd < 0) return false;
  const sent = libc.sendto(fd, message, message.length, 0, address, address.length);
  closeSync(fd);
  return sent >= 0;
}
