import { closeSync, fsyncSync, ftruncateSync, openSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Log } from "../log.ts";
import { readIfPresent, writeAtomically } from "../store/durable.ts";
import type { AgentEvent } from "../store/state.ts";

/** At twice this many, the log is cut back to this many. */
export const EVENTS_KEPT = 1000;

export interface Entry {
  readonly id: number;
  readonly type: string;
  readonly json: string;
}

export interface EventLog {
  /** The id of the newest event; 0 before the first. */
  readonly newest: number;
  /** Whether every event after `cursor` is still here. */
  covers(cursor: number): boolean;
  after(cursor: number): Entry | undefined;
  /** Passes over the events that it has, and tells the listeners of the rest. They are safe once `flush` returns. */
  publish(events: readonly AgentEvent[]): void;
  flush(): void;
  listen(listener: () => void): () => void;
}

function parseEntry(json: string): Entry | undefined {
  try {
    const { id, type } = JSON.parse(json) as AgentEvent;
    return Number.isSafeInteger(id) && typeof type === "string" ? { id, type, json } : undefined;
  } catch {
    return undefined;
  }
}

const linesOf = (entries: readonly Entry[]): string => entries.map(({ json }) => `${json}\n`).join("");

/** `passed` is the newest id known to have gone out, which keeps ids rising even where the log is lost. */
export function openEventLog(dataDir: string, passed: number, log: Log): EventLog {
  const file = join(dataDir, "events.jsonl");
  const text = readIfPresent(file)?.toString() ?? "";
  // Ids have no gaps: a cursor before a lost line expires, rather than have its client miss an event unawares.
  let entries: Entry[] = [];
  for (const entry of text.split("\n").map(parseEntry)) {
    if (entry && entry.id !== (entries.at(-1)?.id ?? 0) + 1) entries = [];
    if (entry) entries.push(entry);
  }
  if ((entries.at(-1)?.id ?? 0) < passed) entries = [];
  let newest = entries.at(-1)?.id ?? passed;
  let written = { id: newest, bytes: Buffer.byteLength(text) };
  let rewrite = text === "" || linesOf(entries) !== text;
  if (rewrite && text !== "") log.warn("events.jsonl was torn or damaged, and is repaired");
  const listeners = new Set<() => void>();
  const floor = (): number => newest - entries.length;

  function append(lines: string): void {
    const fd = openSync(file, "a", 0o600);
    try {
      writeFileSync(fd, lines);
      fsyncSync(fd);
    } catch (cause) {
      ftruncateSync(fd, written.bytes);
      throw cause;
    } finally {
      closeSync(fd);
    }
  }

  return {
    get newest() {
      return newest;
    },
    covers: (cursor) => cursor >= floor() && cursor <= newest,
    after: (cursor) => entries[cursor - floor()],
    publish(events) {
      const fresh = events.filter(({ id }) => id > newest);
      for (const event of fresh) {
        if (event.id !== newest + 1 || entries.length >= 2 * EVENTS_KEPT) {
          entries = event.id === newest + 1 ? entries.slice(-EVENTS_KEPT) : [];
          rewrite = true;
        }
        entries.push({ id: event.id, type: event.type, json: JSON.stringify(event) });
        newest = event.id;
      }
      if (fresh.length > 0) for (const listener of listeners) listener();
    },
    flush() {
      if (!rewrite && written.id === newest) return;
      const lines = linesOf(rewrite ? entries : entries.slice(written.id - floor()));
      if (rewrite) writeAtomically(file, lines);
      else append(lines);
      written = { id: newest, bytes: (rewrite ? 0 : written.bytes) + Buffer.byteLength(lines) };
      rewrite = false;
    },
    listen(listener) {
      listeners.add(listener);
      return () => listeners.delete(listener);
    },
  };
}
