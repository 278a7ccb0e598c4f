import type { Context } from "../context.ts";
import { signal, transaction } from "../store/transaction.ts";

/** A device is online while it has an MQTT session, or until its next poll is overdue. */
export interface Presence {
  connected(deviceId: string): void;
  disconnected(deviceId: string): void;
  polled(deviceId: string, pollSeconds: number): void;
  /** Leaves devices online in the database, since they are about to come back. */
  stop(): void;
}

const RETURNS_PER_SECOND = 250;
/** An agent's longest pause between attempts in an outage, and the time to connect. */
const RETURN_MARGIN_SECONDS = 45;
const WRITE_DELAY_MS = 20;
const ROWS_PER_WRITE = 500;
const SWEEP_MS = 1000;

/** Over how long the fleet should spread its return, so that a small one is back at once and a large one in order. */
export function reconnectSeconds(ctx: Context): number {
  const fleet = ctx.db.query<{ n: number }, []>("SELECT count(*) AS n FROM device_keys").get()?.n ?? 0;
  return Math.min(Math.floor(fleet / RETURNS_PER_SECOND) + 1, 60);
}

export function startPresence(ctx: Context): Presence {
  const sessions = new Set<string>();
  /** For those online without a session: when they stop being so, by the monotonic clock. */
  const deadlines = new Map<string, number>();
  const unwritten = new Map<string, { online: boolean; at: string }>();
  let writer: Timer | undefined;
  let stopped = false;

  // A restart takes no robot offline before it had time to return, or a rollout would pass it by.
  const returnBy = performance.now() + (reconnectSeconds(ctx) + RETURN_MARGIN_SECONDS) * 1000;
  for (const [id] of ctx.db.query("SELECT id FROM devices WHERE online = 1").values())
    deadlines.set(id as string, returnBy);

  function writeSome(): void {
    const batch = unwritten.entries().take(ROWS_PER_WRITE).toArray();
    transaction(ctx, () => {
      for (const [id, { online, at }] of batch) {
        const change = online ? "online = 1, last_connected_at" : "online = 0, last_disconnected_at";
        ctx.db.query(`UPDATE devices SET ${change} = ? WHERE id = ?`).run(at, id);
        signal(ctx, "device", id);
      }
    });
    for (const [id] of batch) unwritten.delete(id);
  }

  function report(cause: unknown): void {
    ctx.log("error", "cannot record which devices are online", { error: (cause as Error).message });
  }

  function writeLater(delayMs: number): void {
    writer ??= setTimeout(() => {
      writer = undefined;
      try {
        writeSome();
        if (unwritten.size > 0) writeLater(0);
      } catch (cause) {
        report(cause);
        writeLater(5000);
      }
    }, delayMs);
  }

  function record(id: string, online: boolean): void {
    if (stopped) return;
    unwritten.set(id, { online, at: ctx.now().toISOString() });
    writeLater(WRITE_DELAY_MS);
  }

  function disconnected(id: string): void {
    if (sessions.delete(id) || deadlines.delete(id)) record(id, false);
  }

  const sweeper = setInterval(() => {
    const now = performance.now();
    for (const [id, deadline] of deadlines) if (deadline < now) disconnected(id);
  }, SWEEP_MS);

  return {
    connected(id) {
      deadlines.delete(id);
      sessions.add(id);
      record(id, true);
    },
    disconnected,
    polled(id, pollSeconds) {
      if (sessions.has(id)) return;
      if (!deadlines.has(id)) record(id, true);
      deadlines.set(id, performance.now() + (2 * pollSeconds + 5) * 1000);
    },
    stop() {
      stopped = true;
      clearInterval(sweeper);
      clearTimeout(writer);
      try {
        while (unwritten.size > 0) writeSome();
      } catch (cause) {
        report(cause);
      }
    },
  };
}
