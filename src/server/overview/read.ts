import type { Overview } from "../../protocol/overview.ts";
import type { Context } from "../context.ts";
import { defaultRevision } from "../revisions/store.ts";
import { type Feed, feedOf, waitForChange } from "./feed.ts";
import { summariesAfter, summariesOf } from "./summaries.ts";

/** Few enough to read without holding up other requests. */
export const PAGE = 1000;

type Step = Pick<Overview, "cursor" | "has_more" | "devices">;

/** The cursor keeps the number from before the listing began, so changes made during it follow it. */
function list(ctx: Context, feed: Feed, seen: number, lastId: string): Step {
  const devices = summariesAfter(ctx, lastId, PAGE);
  const last = devices[PAGE - 1];
  return { cursor: `${feed.run}.${seen}${last ? `.${last.id}` : ""}`, has_more: last !== undefined, devices };
}

function changes(ctx: Context, feed: Feed, seen: number): Step {
  const changed = [
    ...feed.devices
      .entries()
      .filter(([, number]) => number > seen)
      .take(PAGE),
  ];
  const last = changed[PAGE - 1];
  const ids = changed.map(([id]) => id);
  return {
    cursor: `${feed.run}.${last?.[1] ?? feed.newest}`,
    has_more: last !== undefined,
    devices: summariesOf(ctx, ids),
  };
}

/** Every device a page at a time, and from then on those that change. */
export async function readOverview(
  ctx: Context,
  after: string,
  seconds: number,
  signal: AbortSignal,
): Promise<Overview> {
  const feed = feedOf(ctx);
  const [run, number, lastId] = after.split(".");
  const seen = Number(number);
  const restarted = run !== feed.run || !Number.isInteger(seen) || seen > feed.newest;
  let step: Step;
  if (restarted) step = list(ctx, feed, feed.newest, "");
  else if (lastId !== undefined) step = list(ctx, feed, seen, lastId);
  else {
    await waitForChange(feed, seen, seconds, signal);
    step = changes(ctx, feed, seen);
  }
  return { object: "overview", restarted, default_revision_number: defaultRevision(ctx)?.number ?? null, ...step };
}
