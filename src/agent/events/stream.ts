import type { ServerResponse } from "node:http";
import type { EventLog } from "./log.ts";

const HEARTBEAT_MS = 30_000;

export interface Subscription {
  /** The log must cover it. */
  readonly cursor: number;
  readonly types: ReadonlySet<string> | undefined;
}

/**
 * Replay and live delivery are one loop over the log, so nothing can fall between them. A slow client costs no
 * memory: it only lags. One that takes nothing for a whole heartbeat, or lags out of the log, is dropped.
 */
export function streamEvents(
  log: EventLog,
  response: ServerResponse,
  subscription: Subscription,
  heartbeatMs = HEARTBEAT_MS,
): void {
  let { cursor } = subscription;
  let blocked = false;
  let stalled = false;

  function pump(): void {
    if (!log.covers(cursor)) drop();
    for (let entry = log.after(cursor); entry && !blocked; entry = log.after(cursor)) {
      const { id, type, json } = entry;
      cursor = id;
      if (subscription.types?.has(type) !== false)
        blocked = !response.write(`id: ${id}\nevent: ${type}\ndata: ${json}\n\n`);
    }
  }

  function beat(): void {
    if (stalled) drop();
    stalled = blocked;
    blocked ||= !response.write(": heartbeat\n\n");
  }

  function drop(): void {
    blocked = true;
    clearInterval(heartbeat);
    stopListening();
    response.destroy();
  }

  const heartbeat = setInterval(beat, heartbeatMs);
  const stopListening = log.listen(pump);
  response.on("close", drop);
  response.on("drain", () => {
    blocked = stalled = false;
    pump();
  });
  response.writeHead(200, {
    "Content-Type": "text/event-stream",
    "Cache-Control": "no-store",
    "Miru-Event-Cursor": String(cursor),
  });
  response.flushHeaders();
  pump();
}
