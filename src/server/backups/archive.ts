// A backup is a copy of the database, compressed with gzip. Its extra table `backup` holds the folder's other files.
import type { Database } from "bun:sqlite";
import { closeSync, fsyncSync, mkdtempSync, openSync, rmSync } from "node:fs";
import { join } from "node:path";
import type { DataFolder } from "../data-folder.ts";

export interface BackupInfo {
  readonly created_at: string;
  /** Of the miru that made it. */
  readonly version: string;
  readonly devices: number;
}

export function filesOf(folder: DataFolder): string[] {
  return [folder.caCert, folder.caKey, folder.adminEnv];
}

export function entryOf(backup: Database, name: string): string | undefined {
  return backup.query<{ content: string }, [string]>("SELECT content FROM backup WHERE name = ?").get(name)?.content;
}

/** Also checks every page, so that damage shows on the day of the backup. */
export function summarize(backup: Database): BackupInfo {
  const [[verdict]] = backup.query("PRAGMA quick_check(1)").values() as [[string]];
  if (verdict !== "ok") throw new Error(`the database is damaged (${verdict})`);
  const [[devices]] = backup.query("SELECT count(*) FROM devices").values() as [[number]];
  return { created_at: entryOf(backup, "created_at") ?? "", version: entryOf(backup, "version") ?? "", devices };
}

/** A private folder on the same disk as `parent`, so that files leave it by a rename. */
export function scratchIn(parent: string): Disposable & { readonly path: string } {
  const path = mkdtempSync(join(parent, ".miru-"));
  return { path, [Symbol.dispose]: () => rmSync(path, { recursive: true, force: true }) };
}

export function flush(path: string): void {
  const fd = openSync(path, "r");
  try {
    fsyncSync(fd);
  } finally {
    closeSync(fd);
  }
}

const REASONS: Readonly<Record<string, string>> = {
  ENOSPC: "the disk is full",
  SQLITE_FULL: "the disk is full",
  ENOENT: "there is no such file or folder",
  EACCES: "this user has no access",
  EROFS: "the disk is read-only",
  EISDIR: "it is a folder",
  Z_DATA_ERROR: "it is damaged, or not from miru server backup",
  SQLITE_NOTADB: "it is not from miru server backup",
  Z_BUF_ERROR: "it is cut short",
};

export function reasonOf(cause: unknown): string {
  const { code = "", message } = cause as NodeJS.ErrnoException;
  return REASONS[code] ?? message;
}
