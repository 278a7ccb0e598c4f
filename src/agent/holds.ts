import { join } from "node:path";
import type { Log } from "./log.ts";
import { reasonOf } from "./reason.ts";
import { readIfPresent, readRecord, writeRecord } from "./store/durable.ts";

export interface Lease {
  readonly name: string;
  readonly reason: string | null;
  readonly ttl_seconds: number;
}

export interface Hold extends Lease {
  readonly expires_in_seconds: number;
}

export interface Holds {
  list(): Hold[];
  take(lease: Lease): void;
  release(name: string): boolean;
  close(): void;
}

interface Saved {
  readonly boot: string;
  readonly leases: readonly Lease[];
}

export function bootId(): string {
  return readIfPresent("/proc/sys/kernel/random/boot_id")?.toString().trim() ?? "";
}

/**
 * Only the terms are saved, so a renewal writes nothing. After a restart each hold has its whole time again, as its
 * holder could not renew meanwhile. A reboot ends the holders, and their holds with them.
 */
export function openHolds(dataDir: string, boot: string, log: Log, onChange: () => void): Holds {
  const file = join(dataDir, "holds.json");
  const held = new Map<string, { lease: Lease; ends: number; timer: Timer }>();

  function changed(): void {
    try {
      writeRecord(file, { boot, leases: [...held.values()].map(({ lease }) => lease) } satisfies Saved);
    } catch (cause) {
      log.warn(`the holds are in force, but will not survive a restart: ${reasonOf(cause)}`);
    }
    onChange();
  }

  function start(lease: Lease): void {
    const ms = lease.ttl_seconds * 1000;
    const expire = (): void => {
      log.info(`the hold "${lease.name}" expired`);
      release(lease.name);
    };
    clearTimeout(held.get(lease.name)?.timer);
    held.set(lease.name, { lease, ends: performance.now() + ms, timer: setTimeout(expire, ms) });
  }

  function release(name: string): boolean {
    clearTimeout(held.get(name)?.timer);
    if (!held.delete(name)) return false;
    changed();
    return true;
  }

  const saved = readRecord<Saved>(file);
  if (saved === "damaged") log.warn("holds.json was damaged: applications get their holds back as they renew them");
  else if (saved !== "absent" && saved.boot === boot) saved.leases.forEach(start);

  return {
    list: () =>
      [...held.values()].map(({ lease, ends }) => ({
        ...lease,
        expires_in_seconds: Math.max(0, Math.round((ends - performance.now()) / 100) / 10),
      })),
    take(lease) {
      const sameTerms = held.get(lease.name)?.lease.ttl_seconds === lease.ttl_seconds;
      start(lease);
      if (!sameTerms) changed();
    },
    release,
    close() {
      for (const { timer } of held.values()) clearTimeout(timer);
    },
  };
}
