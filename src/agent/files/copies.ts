import { readdirSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import { hashOf, makeFolder, readIfPresent, removeIfPresent, syncFolder, writeNew } from "../store/durable.ts";

const MAX_COPIES = 100;
const MAX_BYTES = 100 * 1024 * 1024;

/** Numbered, since a robot's clock cannot order them: `000012-<hash>-nav.yaml`. */
const COPY = /^(\d+)-[0-9a-f]{12}-/;

const folderOf = (dataDir: string): string => join(dataDir, "replaced");

function listCopies(dataDir: string): string[] {
  makeFolder(folderOf(dataDir), 0o700);
  return readdirSync(folderOf(dataDir))
    .filter((name) => COPY.test(name))
    .sort((a, b) => Number.parseInt(b, 10) - Number.parseInt(a, 10));
}

export function findCopy(dataDir: string, hash: string): Buffer | undefined {
  return listCopies(dataDir)
    .filter((name) => name.split("-")[1] === hash.slice(0, 12))
    .map((name) => readIfPresent(join(folderOf(dataDir), name)))
    .find((bytes) => bytes && hashOf(bytes) === hash);
}

/** Keeps content that the agent did not write and is about to replace, and gives the copy's path. */
export function keepCopy(dataDir: string, filepath: string, bytes: Buffer): string {
  const folder = folderOf(dataDir);
  const older = listCopies(dataDir);
  const ending = `-${hashOf(bytes).slice(0, 12)}-${basename(filepath).slice(-50)}`;
  const same = older.find((name) => name.endsWith(ending) && readIfPresent(join(folder, name))?.equals(bytes));
  if (same) return join(folder, same);

  const copy = join(folder, `${String(Number.parseInt(older[0] ?? "0", 10) + 1).padStart(6, "0")}${ending}`);
  writeNew(copy, bytes, 0o600);
  syncFolder(folder);
  let total = bytes.length;
  for (const [i, name] of older.entries()) {
    total += statSync(join(folder, name)).size;
    if (i + 2 > MAX_COPIES || total > MAX_BYTES) removeIfPresent(join(folder, name));
  }
  return copy;
}
