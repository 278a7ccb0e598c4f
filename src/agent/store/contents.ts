import { readdirSync } from "node:fs";
import { join } from "node:path";
import { hashOf, makeFolder, readIfPresent, removeIfPresent, writeNew } from "./durable.ts";

/** File contents by hash. A cache: each is checked whenever it is read, and a damaged one is forgotten. */
export interface Contents {
  has(hash: string): boolean;
  get(hash: string): Buffer | undefined;
  /** Holds it in memory until `flush`, so that a full disk loses nothing that was fetched. */
  add(bytes: Buffer): void;
  flush(): void;
  keepOnly(hashes: ReadonlySet<string>): void;
}

export function openContents(dataDir: string): Contents {
  const folder = join(dataDir, "contents");
  makeFolder(folder, 0o700);
  const stored = new Set(readdirSync(folder));
  const unwritten = new Map<string, Buffer>();
  const has = (hash: string): boolean => stored.has(hash) || unwritten.has(hash);

  function read(hash: string): Buffer | undefined {
    try {
      const bytes = readIfPresent(join(folder, hash));
      if (bytes && hashOf(bytes) === hash) return bytes;
    } catch {
      // A block that cannot be read is damage like any other.
    }
    stored.delete(hash);
    return undefined;
  }

  return {
    has,
    get: (hash) => unwritten.get(hash) ?? (stored.has(hash) ? read(hash) : undefined),
    add(bytes) {
      const hash = hashOf(bytes);
      if (!stored.has(hash) || !read(hash)) unwritten.set(hash, bytes);
    },
    flush() {
      for (const [hash, bytes] of unwritten) {
        makeFolder(folder, 0o700);
        writeNew(join(folder, hash), bytes, 0o600);
        stored.add(hash);
        unwritten.delete(hash);
      }
    },
    keepOnly(hashes) {
      for (const hash of unwritten.keys()) if (!hashes.has(hash)) unwritten.delete(hash);
      for (const hash of stored) if (!hashes.has(hash) && stored.delete(hash)) removeIfPresent(join(folder, hash));
    },
  };
}
