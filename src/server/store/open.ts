import { Database } from "bun:sqlite";
import { InputError } from "../../document/problem.ts";
import { MIGRATIONS } from "../migrations/index.ts";

const CACHE_KB = 32_000;
const WAL_PAGES = 4000;

/** How many migrations the database has had. */
export function formatOf(db: Database): number {
  return db.query<{ user_version: number }, []>("PRAGMA user_version").get()?.user_version ?? 0;
}

export function formatOfFile(file: string): number {
  using db = new Database(file);
  db.run("PRAGMA busy_timeout = 5000");
  return formatOf(db);
}

export function refuseNewer(db: Database, file: string): void {
  if (formatOf(db) <= MIGRATIONS.length) return;
  throw new InputError(
    `written by a newer miru (format ${formatOf(db)}; this one reads up to ${MIGRATIONS.length}). Run that version or a later one.`,
    { file },
  );
}

/** Opens the database and brings it to this version's format. */
export function openDatabase(file: string): Database {
  // The default of 20 would prepare most statements again on every use.
  Database.MAX_QUERY_CACHE_SIZE = 500;
  const db = new Database(file, { create: true, strict: true });
  try {
    refuseNewer(db, file);
  } catch (cause) {
    db.close();
    throw cause;
  }
  const version = formatOf(db);
  db.run("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON; PRAGMA busy_timeout = 5000");
  // A rollout touches every device's rows. With the default cache of 2 MB most of its reads would go to the file.
  db.run(`PRAGMA cache_size = -${CACHE_KB}; PRAGMA temp_store = MEMORY; PRAGMA wal_autocheckpoint = ${WAL_PAGES}`);
  if (version < MIGRATIONS.length) {
    db.transaction(() => {
      for (const sql of MIGRATIONS.slice(version)) db.run(sql);
      db.run(`PRAGMA user_version = ${MIGRATIONS.length}`);
    }).immediate();
  }
  return db;
}
