import type { Database } from "bun:sqlite";
import { EventEmitter } from "node:events";
import { LRUCache } from "lru-cache";
import type { Fleet } from "../fleet/model.ts";
import type { Schema } from "../schema/schema.ts";
import type { Gateway } from "./agent-api/gateway.ts";
import type { Feed } from "./overview/feed.ts";
import type { HeldPlan } from "./plans/held.ts";

/** Sent once the write that caused them is committed. They only wake their listeners: the state is in the database. */
export interface Signals {
  /** The device's agent has something new to fetch. */
  target: [deviceId: string];
  /** Anything about the device or its deployments changed. */
  device: [deviceId: string];
  /** The device's credentials stopped being valid. */
  revoked: [deviceId: string];
  /** A rollout has new work. */
  rollout: [];
  /** The audit trail grew. */
  audit: [];
}

export type Log = (level: "info" | "warn" | "error", message: string, fields?: Record<string, unknown>) => void;

/** What every feature of one running server shares. */
export interface Context {
  readonly db: Database;
  /** For `transaction` alone. Making one for each write would cost more than a small write does. */
  readonly atomically: (write: () => unknown) => unknown;
  readonly now: () => Date;
  readonly log: Log;
  readonly signals: EventEmitter<Signals>;
  /** Work that waits for the open transaction to commit. */
  readonly afterCommit: (() => void)[];
  /** Whole texts by hash. */
  readonly contents: LRUCache<string, string>;
  /** Compiled schemas by id. */
  readonly schemas: LRUCache<string, Promise<Schema>>;
  /** Loaded revisions by id. */
  readonly fleets: LRUCache<string, Promise<Fleet>>;
  /** Plans that wait to be applied, by id. */
  readonly plans: LRUCache<string, HeldPlan>;
  /** When each rate limit's bucket is full again, in milliseconds since 1970. */
  readonly buckets: LRUCache<string, number>;
  /** Set once the server listens. */
  gateway?: Gateway;
  /** Set once someone watches the fleet. */
  feed?: Feed;
}

export function createContext(db: Database, log: Log, now: () => Date = () => new Date()): Context {
  return {
    db,
    atomically: db.transaction((write: () => unknown) => write()).immediate,
    now,
    log,
    signals: new EventEmitter<Signals>().setMaxListeners(0),
    afterCommit: [],
    contents: new LRUCache({ maxSize: 32_000_000, sizeCalculation: (text) => text.length + 100 }),
    schemas: new LRUCache({ max: 100 }),
    fleets: new LRUCache({ max: 8 }),
    plans: new LRUCache({ max: 100, maxSize: 48_000_000, ttl: 3_600_000, ttlAutopurge: true }),
    buckets: new LRUCache({ max: 50_000 }),
  };
}
