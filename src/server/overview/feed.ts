import type { Context } from "../context.ts";

/** Counts a running server's changes, so that a watcher needs only a number to learn what it has missed. */
export interface Feed {
  /** Numbers from another run of the server mean nothing. */
  readonly run: string;
  /** The number of each device's last change, oldest first. */
  readonly devices: Map<string, number>;
  readonly waiters: Set<() => void>;
  newest: number;
  stopped: boolean;
}

/** The feed starts with its first watcher: a server that nobody watches keeps none. */
export function feedOf(ctx: Context): Feed {
  if (ctx.feed) return ctx.feed;
  const run = crypto.randomUUID().slice(0, 8);
  const feed: Feed = { run, devices: new Map(), waiters: new Set(), newest: 0, stopped: false };
  const advance = (): void => {
    feed.newest++;
    for (const wake of feed.waiters) wake();
  };
  ctx.signals.on("audit", advance).on("rollout", advance);
  ctx.signals.on("device", (id) => {
    advance();
    feed.devices.delete(id);
    feed.devices.set(id, feed.newest);
  });
  ctx.feed = feed;
  return feed;
}

/** Answers those who wait, whose open requests would hold up the server's stop. */
export function stopFeed({ feed }: Context): void {
  if (!feed) return;
  feed.stopped = true;
  for (const wake of feed.waiters) wake();
}

export function waitForChange(feed: Feed, seen: number, seconds: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    if (feed.newest > seen || feed.stopped || seconds === 0) return resolve();
    const wake = (): void => {
      clearTimeout(timer);
      feed.waiters.delete(wake);
      resolve();
    };
    const timer = setTimeout(wake, seconds * 1000);
    feed.waiters.add(wake);
    signal.addEventListener("abort", wake, { once: true });
  });
}
