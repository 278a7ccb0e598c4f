import type { SQLQueryBindings } from "bun:sqlite";
import { setImmediate } from "node:timers/promises";
import type { AuditEntry, AuditFilter } from "../../protocol/audit.ts";
import { anyOf, type Condition } from "../api/list.ts";
import type { Context } from "../context.ts";
import { getDevice } from "../devices/row.ts";
import { changeFilter } from "./change-filter.ts";
import { type Actor, CHANGES } from "./record.ts";

/** The trail only grows, so it is searched this many entries at a time, with other work in between. */
const WINDOW = 2000;

interface AuditRow {
  readonly id: number;
  readonly created_at: string;
  readonly actor_type: Actor["type"];
  readonly actor_id: string;
  readonly actor_name: string;
  readonly action: string;
  readonly subject_id: string;
  readonly device_id: string | null;
  readonly device_name: string | null;
  readonly message: string;
  readonly changes: string | null;
}

export function newestAuditId(ctx: Context): number {
  return ctx.db.query<{ id: number | null }, []>("SELECT max(id) AS id FROM audit").get()?.id ?? 0;
}

export function getAuditEntry(ctx: Context, id: number): AuditEntry {
  const row = ctx.db
    .query<AuditRow, [number]>(
      `SELECT id, created_at, actor_type, actor_id, actor_name, action, subject_id, device_id, message,
              ${CHANGES} AS changes, (SELECT name FROM devices WHERE devices.id = device_id) AS device_name
       FROM audit WHERE id = ?`,
    )
    .get(id);
  if (!row) throw new Error(`audit entry ${id} is not stored`);
  return {
    object: "audit_entry",
    id: `aud_${row.id}`,
    created_at: row.created_at,
    actor: { type: row.actor_type, id: row.actor_id, name: row.actor_name },
    action: row.action,
    subject_id: row.subject_id,
    device_id: row.device_id,
    device_name: row.device_name,
    message: row.message,
    changes: JSON.parse(row.changes ?? "[]") as AuditEntry["changes"],
  };
}

function timeOf(text: string): string {
  return new Date(Math.min(Date.parse(text), Date.UTC(9999, 11, 31))).toISOString();
}

function conditionsOf(ctx: Context, filter: AuditFilter): Condition[] {
  const either = (a: Condition | undefined, b: Condition | undefined): Condition | undefined =>
    a && b && [`(${a[0]} OR ${b[0]})`, ...a.slice(1), ...b.slice(1)];
  const conditions: (Condition | undefined | "")[] = [
    anyOf(
      "device_id",
      filter.device_id?.map((device) => getDevice(ctx, device).id),
    ),
    either(anyOf("actor_id", filter.actor), anyOf("actor_name COLLATE NOCASE", filter.actor)),
    either(anyOf("action", filter.action), anyOf("substr(action, 1, instr(action, '.') - 1)", filter.action)),
    anyOf("subject_id", filter.subject_id),
    filter.since && ["created_at >= ?", timeOf(filter.since)],
    filter.until && ["created_at < ?", timeOf(filter.until)],
  ];
  return conditions.filter((condition): condition is Condition => Boolean(condition));
}

interface Candidate {
  readonly id: number;
  readonly changes: string | null;
  readonly shared_changes: number | null;
}

/** A list of changes that many entries share is looked through once. */
function entryFilter(ctx: Context, filter: AuditFilter): (entry: Candidate) => boolean {
  const isWanted = changeFilter(filter);
  if (!isWanted) return () => true;
  const verdicts = new Map<number, boolean>();
  return ({ id, changes, shared_changes: shared }) => {
    if (shared === null) return changes !== null && (JSON.parse(changes) as AuditEntry["changes"]).some(isWanted);
    const verdict = verdicts.get(shared) ?? getAuditEntry(ctx, id).changes.some(isWanted);
    verdicts.set(shared, verdict);
    return verdict;
  };
}

/** The ids of the matching entries, newest first, some at a time. A bad filter is refused before the first. */
export function searchAudit(ctx: Context, filter: AuditFilter): AsyncGenerator<number[]> {
  const isWanted = entryFilter(ctx, filter);
  const conditions = conditionsOf(ctx, filter);
  const where = ["id > ? AND id <= ?", ...conditions.map(([sql]) => sql)].join(" AND ");
  const sql = `SELECT id, changes, shared_changes FROM audit WHERE ${where} ORDER BY id DESC`;
  const params = conditions.flatMap(([, ...values]) => values);
  const before = filter.before ? Number(filter.before.slice("aud_".length)) : Number.POSITIVE_INFINITY;

  return (async function* () {
    for (let last = Math.min(newestAuditId(ctx), before - 1); last > 0; last -= WINDOW) {
      const entries = ctx.db.query<Candidate, SQLQueryBindings[]>(sql).all(last - WINDOW, last, ...params);
      yield entries.filter(isWanted).map(({ id }) => id);
      await setImmediate();
    }
  })();
}
