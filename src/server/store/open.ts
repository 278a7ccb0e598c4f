import { Database } from "bun:sqlite";
import { InputError } from "../../document/problem.ts";
import { MIGRATIONS } from "../migrations/index.ts";

/** Opens the database and brings it to this version's format, whose number is SQLite's `user_version`. */
export function openDatabase(file: string): Database {
  // The default of 20 would prepare most statements again on every use.
  Database.MAX_QUERY_CACHE_SIZE = 500;
  const db = new Database(file, { create: true, strict: true });
  const version = db.query<{ user_version: number }, []>("PRAGMA user_version").get()?.user_version ?? 0;
  if (version > MIGRATIONS.length) {
    db.close();
    throw new InputError(
      `written by a newer miru (format ${version}; this one reads up to ${MIGRATIONS.length}). Run that version or a later one.`,
      { file },
    );
  }
  db.run("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON; PRAGMA busy_timeout = 5000");
  if (version < MIGRATIONS.length) {
    db.transaction(() => {
      for (const sql of MIGRATIONS.slice(version)) db.run(sql);
      db.run(`PRAGMA user_version = ${MIGRATIONS.length}`);
    }).immediate();
  }
  return db;
}
