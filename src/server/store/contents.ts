import { applyDelta, type Delta } from "../../document/delta.ts";
import type { Content } from "../../protocol/agent.ts";
import type { Context } from "../context.ts";

export function hashOf(text: string): string {
  return Bun.CryptoHasher.hash("sha256", text, "hex");
}

/** Stores a text whole and gives its hash. */
export function putContent(ctx: Context, text: string): string {
  const hash = hashOf(text);
  // A text that was a delta becomes whole, so that deltas against it need no chain.
  ctx.db
    .query(
      `INSERT INTO contents (hash, data) VALUES (?, ?)
       ON CONFLICT (hash) DO UPDATE SET data = excluded.data, base_id = NULL WHERE base_id IS NOT NULL`,
    )
    .run(hash, text);
  return hash;
}

/** Stores the text with this `hash` as its difference from one that `putContent` stored. */
export function putDelta(ctx: Context, hash: string, baseHash: string, delta: Delta): void {
  const base = ctx.db.query<{ id: number }, [string]>("SELECT id FROM contents WHERE hash = ?").get(baseHash);
  if (!base) throw new Error(`content ${baseHash} is not stored`);
  ctx.db
    .query("INSERT INTO contents (hash, base_id, data) VALUES (?, ?, ?) ON CONFLICT DO NOTHING")
    .run(hash, base.id, pack(delta));
}

/** A stored delta is flat, and a copy says how far it skips and not where it starts: that saves a quarter of its size. */
function pack(delta: Delta): string {
  let end = 0;
  return JSON.stringify(
    delta.flatMap((part): (string | number)[] => {
      if (typeof part === "string") return [part];
      const skip = part[0] - end;
      end = part[0] + part[1];
      return [skip, part[1]];
    }),
  );
}

function unpack(data: string): Delta {
  const flat = JSON.parse(data) as (string | number)[];
  const delta: Delta[number][] = [];
  for (let i = 0, end = 0; i < flat.length; i++) {
    const part = flat[i] as string | number;
    if (typeof part === "string") delta.push(part);
    else {
      const [start, length] = [end + part, flat[++i] as number];
      delta.push([start, length]);
      end = start + length;
    }
  }
  return delta;
}

/** A whole text, or a delta against the whole text whose hash is `base`. */
export function storedContent(ctx: Context, hash: string): Content {
  const row = ctx.db
    .query<{ base: string | null; data: string }, [string]>(
      "SELECT b.hash AS base, c.data FROM contents c LEFT JOIN contents b ON b.id = c.base_id WHERE c.hash = ?",
    )
    .get(hash);
  if (!row) throw new Error(`content ${hash} is not stored`);
  return row.base === null ? { text: row.data } : { base: row.base, delta: unpack(row.data) };
}

export function getContent(ctx: Context, hash: string): string {
  const cached = ctx.contents.get(hash);
  if (cached !== undefined) return cached;
  const stored = storedContent(ctx, hash);
  if ("delta" in stored) return applyDelta(getContent(ctx, stored.base), stored.delta);
  ctx.contents.set(hash, stored.text);
  return stored.text;
}

/** Any content as a delta against a whole text, which for a whole text is itself. */
export function contentAsDelta(ctx: Context, hash: string): { base: string; delta: Delta } {
  const stored = ctx.contents.has(hash) ? undefined : storedContent(ctx, hash);
  if (stored && "delta" in stored) return stored;
  const { length } = getContent(ctx, hash);
  return { base: hash, delta: length > 0 ? [[0, length]] : [] };
}
