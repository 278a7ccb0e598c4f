import { Database } from "bun:sqlite";
import { accessSync, constants, mkdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { InputError } from "../document/problem.ts";

/** The files of a server's data folder. */
export interface DataFolder {
  readonly path: string;
  readonly database: string;
  readonly caCert: string;
  readonly caKey: string;
  /** The certificate for people and scripts, with its key. It is made again when it is missing. */
  readonly serverCert: string;
  readonly adminEnv: string;
}

export function dataFolder(dir: string): DataFolder {
  const path = resolve(dir);
  return {
    path,
    database: join(path, "miru.db"),
    caCert: join(path, "ca.pem"),
    caKey: join(path, "ca-key.pem"),
    serverCert: join(path, "server.pem"),
    adminEnv: join(path, "admin.env"),
  };
}

/** Makes the folder if need be and keeps other servers out, until the returned function runs or the process dies. */
export function lockFolder({ path, database }: DataFolder): () => void {
  let lock: Database | undefined;
  try {
    mkdirSync(path, { recursive: true, mode: 0o700 });
    accessSync(path, constants.W_OK);
    // SQLite's lock is the kernel's, so it needs no cleaning up after a crash.
    lock = new Database(join(path, "lock"), { create: true });
    lock.run("PRAGMA journal_mode = MEMORY");
    lock.run("BEGIN EXCLUSIVE");
    // The database holds secrets, and SQLite gives its side files the mode that it finds here.
    writeFileSync(database, "", { flag: "a", mode: 0o600 });
  } catch (cause) {
    lock?.close();
    const { code } = cause as NodeJS.ErrnoException;
    throw new InputError(
      code === "SQLITE_BUSY"
        ? "another miru server is using this data folder. Stop it, or choose another --data-dir."
        : `cannot write to the data folder (${code}). Give this user access to it, or choose another --data-dir.`,
      { file: path },
    );
  }
  return () => lock.close();
}

/** A reader, or a restart after a power cut, finds the old content or the new. */
export function replaceFile(file: string, content: string, mode: number): void {
  const draft = `${file}.new`;
  rmSync(draft, { force: true });
  writeFileSync(draft, content, { mode, flag: "wx", flush: true });
  renameSync(draft, file);
}
