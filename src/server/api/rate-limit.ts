import type { Context } from "../context.ts";
import { ApiError } from "./error.ts";

/** A token bucket for each key: it holds `burst` tokens and gains `perSecond`. */
export interface RateLimit {
  /** What is counted, in the plural: `sign-in attempts`. Limits of one name share their buckets. */
  readonly name: string;
  readonly burst: number;
  readonly perSecond: number;
}

/** Refuses with 429, and the time to wait, when the key's bucket is empty. */
export function takeToken(ctx: Context, limit: RateLimit, key: string): void {
  const now = ctx.now().getTime();
  const cost = 1000 / limit.perSecond;
  const bucket = `${limit.name}\n${key}`;
  const capacity = limit.burst * cost;
  // The upper bound keeps a clock that was set back from locking everyone out.
  const debt = Math.min(Math.max((ctx.buckets.get(bucket) ?? now) - now, 0), capacity);
  const wait = debt + cost - capacity;
  const isEmpty = wait > 0.001;
  ctx.buckets.set(bucket, now + debt + (isEmpty ? 0 : cost));
  if (!isEmpty) return;
  const seconds = Math.ceil(wait / 1000);
  throw new ApiError(429, "rate_limited", `too many ${limit.name}; try again in ${seconds} s`, {
    retry_after_seconds: seconds,
  });
}

/** For a limit that counts only failures: take a token before the attempt, and give it back on success. */
export function returnToken(ctx: Context, limit: RateLimit, key: string): void {
  const bucket = `${limit.name}\n${key}`;
  const fullAt = ctx.buckets.get(bucket);
  if (fullAt !== undefined) ctx.buckets.set(bucket, fullAt - 1000 / limit.perSecond);
}
