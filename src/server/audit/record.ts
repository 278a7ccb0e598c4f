import type { Context } from "../context.ts";
import { signal } from "../store/transaction.ts";

export interface Actor {
  readonly type: "user" | "api_key" | "device" | "system";
  readonly id: string;
  readonly name: string;
}

export const SYSTEM: Actor = { type: "system", id: "system", name: "miru" };

/** Who makes a write, and why. Every function that writes takes one. */
export interface Cause {
  readonly actor: Actor;
  readonly message: string;
}

/** A config value (with its `config_type`) or a field of a resource. The sides are value text; `null` is absent. */
export interface AuditChange {
  readonly config_type?: string;
  readonly slot?: string;
  readonly path: string;
  readonly before: string | null;
  readonly after: string | null;
}

export interface AuditEntry {
  /** `resource.verb`, in the past tense: `device.renamed`. */
  readonly action: string;
  readonly subjectId: string;
  readonly deviceId?: string;
  readonly changes?: readonly AuditChange[];
  /** In place of `changes`: the hash of a stored JSON list of them, which the entries of many devices share. */
  readonly sharedChanges?: string;
}

/** SQL for an entry's changes as JSON, or null. */
export const CHANGES = "coalesce(changes, (SELECT data FROM contents WHERE contents.id = shared_changes))";

export function recordAudit(ctx: Context, { actor, message }: Cause, entry: AuditEntry): void {
  if (!ctx.db.inTransaction) throw new Error(`${entry.action} must be recorded in the transaction of its write`);
  ctx.db
    .query(
      `INSERT INTO audit (created_at, actor_type, actor_id, actor_name, action, subject_id, device_id, message, changes,
                          shared_changes)
       VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, (SELECT id FROM contents WHERE hash = ?))`,
    )
    .run(
      ctx.now().toISOString(),
      actor.type,
      actor.id,
      actor.name,
      entry.action,
      entry.subjectId,
      entry.deviceId ?? null,
      message,
      entry.changes?.length ? JSON.stringify(entry.changes) : null,
      entry.sharedChanges ?? null,
    );
  signal(ctx, "audit");
}
