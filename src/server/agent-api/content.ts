import { type Delta, makeDelta } from "../../document/delta.ts";
import type { Content } from "../../protocol/agent.ts";
import type { Context } from "../context.ts";
import { contentAsDelta, getContent } from "../store/contents.ts";
import { composeDeltas } from "./compose-delta.ts";

/** Past this many characters of JSON, a search of both texts may well find a smaller delta. */
const SMALL = 1000;

function composed(ctx: Context, olderHash: string, newerHash: string): Delta | undefined {
  const [older, newer] = [contentAsDelta(ctx, olderHash), contentAsDelta(ctx, newerHash)];
  return older.base === newer.base ? composeDeltas(getContent(ctx, newer.base), older.delta, newer.delta) : undefined;
}

/** The cheapest way to send a content to an agent that holds the one with `heldHash`. */
export function contentFor(ctx: Context, hash: string, heldHash: string | undefined): Content {
  if (heldHash === undefined) return { text: getContent(ctx, hash) };
  const quick = composed(ctx, heldHash, hash);
  if (quick && JSON.stringify(quick).length <= SMALL) return { base: heldHash, delta: quick };
  const text = getContent(ctx, hash);
  const delta = makeDelta(getContent(ctx, heldHash), text);
  return JSON.stringify(delta).length < text.length ? { base: heldHash, delta } : { text };
}
