import { Database } from "bun:sqlite";
import {
  createReadStream,
  createWriteStream,
  existsSync,
  lchownSync,
  mkdirSync,
  readdirSync,
  renameSync,
  statSync,
} from "node:fs";
import { basename, join } from "node:path";
import { pipeline } from "node:stream/promises";
import { createGunzip } from "node:zlib";
import { InputError } from "../../document/problem.ts";
import { type DataFolder, dataFolder, lockFolder, replaceFile } from "../data-folder.ts";
import { refuseNewer } from "../store/open.ts";
import { type BackupInfo, entryOf, filesOf, flush, reasonOf, scratchIn, summarize } from "./archive.ts";

export interface Restored extends BackupInfo {
  /** Where the folder's earlier data went. */
  readonly replaced: string | null;
}

async function unpack(file: string, draft: DataFolder): Promise<BackupInfo> {
  await pipeline(createReadStream(file), createGunzip(), createWriteStream(draft.database, { mode: 0o600 }));
  using db = new Database(draft.database);
  if (!db.query("SELECT 1 FROM sqlite_schema WHERE name = 'backup'").get())
    throw new Error("it is not from miru server backup");
  refuseNewer(db, file);
  const info = summarize(db);
  for (const each of filesOf(draft)) {
    const content = entryOf(db, basename(each));
    if (content !== undefined) replaceFile(each, content, each === draft.caCert ? 0o644 : 0o600);
  }
  db.run("DROP TABLE backup");
  return info;
}

/** The database's log goes with it: left behind, it would be replayed into the restored one. */
function setAside(folder: DataFolder, now: Date): string {
  const aside = join(folder.path, `replaced-${now.toISOString().replaceAll(":", "")}`);
  mkdirSync(aside, { mode: 0o700 });
  const database = ["", "-wal", "-shm"].map((ending) => folder.database + ending);
  for (const file of [...database, ...filesOf(folder), folder.serverCert].filter(existsSync)) {
    renameSync(file, join(aside, basename(file)));
  }
  return aside;
}

/** A restore often runs as root, and the server as the user who owns the folder. */
function giveToOwner(folder: DataFolder): void {
  if (process.getuid?.() !== 0) return;
  const { uid, gid } = statSync(folder.path);
  for (const name of readdirSync(folder.path)) lchownSync(join(folder.path, name), uid, gid);
}

/** Changes nothing until the whole backup is unpacked and checked, and deletes nothing. */
export async function restoreBackup(folder: DataFolder, file: string, force: boolean, now: Date): Promise<Restored> {
  using held = new DisposableStack();
  held.defer(lockFolder(folder));
  held.defer(() => giveToOwner(folder));
  const inUse = statSync(folder.database).size > 0 || [...filesOf(folder), `${folder.database}-wal`].some(existsSync);
  if (inUse && !force) {
    const advice = "--force moves that aside and restores in its place.";
    throw new InputError(`this folder holds a server's data already. ${advice}`, { file: folder.path });
  }
  try {
    const draft = dataFolder(held.use(scratchIn(folder.path)).path);
    const info = await unpack(file, draft);
    flush(draft.database);
    const replaced = inUse ? setAside(folder, now) : null;
    // The database goes first: with robots in it and no CA, a server refuses to start on a restore that was cut short.
    for (const each of [draft.database, ...filesOf(draft)].filter(existsSync)) {
      renameSync(each, join(folder.path, basename(each)));
    }
    flush(folder.path);
    return { ...info, replaced };
  } catch (cause) {
    throw cause instanceof InputError ? cause : new InputError(`cannot restore this: ${reasonOf(cause)}`, { file });
  }
}
