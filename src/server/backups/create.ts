import { Database } from "bun:sqlite";
import { createReadStream, createWriteStream, existsSync, mkdirSync, readFileSync, renameSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { pipeline } from "node:stream/promises";
import { createGzip } from "node:zlib";
import { InputError } from "../../document/problem.ts";
import { VERSION } from "../../version.ts";
import type { Log } from "../context.ts";
import type { DataFolder } from "../data-folder.ts";
import { MIGRATIONS } from "../migrations/index.ts";
import { formatOfFile } from "../store/open.ts";
import { openAuthority } from "../tls/authority.ts";
import { type BackupInfo, filesOf, flush, reasonOf, scratchIn, summarize } from "./archive.ts";

function snapshot(folder: DataFolder, target: string, now: Date): BackupInfo {
  {
    // Not read-only, since such a connection cannot recover the log that a killed server left.
    using live = new Database(folder.database, { readwrite: true });
    live.run("PRAGMA busy_timeout = 5000");
    live.run("VACUUM INTO ?", [target]);
  }
  using copy = new Database(target);
  copy.run("CREATE TABLE backup (name TEXT PRIMARY KEY, content TEXT NOT NULL)");
  const put = (name: string, content: string): unknown => copy.run("INSERT INTO backup VALUES (?, ?)", [name, content]);
  put("created_at", now.toISOString());
  put("version", VERSION);
  for (const file of filesOf(folder).filter(existsSync)) put(basename(file), readFileSync(file, "utf8"));
  return summarize(copy);
}

/** One moment of a data folder, which a server may be writing to. `file` is replaced only by a whole backup. */
export async function createBackup(folder: DataFolder, file: string, now: Date): Promise<BackupInfo> {
  if (!existsSync(folder.database)) {
    const advice = "Give its --data-dir, as a user who may read it.";
    throw new InputError(`found no server's database here. ${advice}`, { file: folder.path });
  }
  const own = [...filesOf(folder), folder.serverCert, join(folder.path, "lock")];
  if (own.includes(resolve(file)) || resolve(file).replace(/-(wal|shm)$/, "") === folder.database) {
    throw new InputError("this is one of the server's own files. Choose another name for the backup.", { file });
  }
  // A backup without its CA would restore to a server that no robot trusts.
  await openAuthority(folder, true);
  try {
    using scratch = scratchIn(dirname(file));
    const [copy, draft] = [join(scratch.path, "database"), join(scratch.path, "draft")];
    const info = snapshot(folder, copy, now);
    await pipeline(createReadStream(copy), createGzip({ level: 3 }), createWriteStream(draft, { mode: 0o600 }));
    flush(draft);
    renameSync(draft, file);
    flush(dirname(file));
    return info;
  } catch (cause) {
    throw new InputError(`cannot make the backup: ${reasonOf(cause)}`, { file });
  }
}

/** An older miru refuses a migrated folder, so this backup is the way back. A start that cannot make it stops. */
export async function backUpBeforeMigrating(folder: DataFolder, log: Log): Promise<void> {
  const format = formatOfFile(folder.database);
  if (format === 0 || format >= MIGRATIONS.length) return;
  const file = join(folder.path, `backups/format-${format}.backup`);
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
  await createBackup(folder, file, new Date());
  log("info", "backed up before migrating", { file, from: format, to: MIGRATIONS.length });
}
