import { type AuditChange, CHANGES } from "../audit/record.ts";
import type { Context } from "../context.ts";
import type { StoredInputs } from "../devices/inputs.ts";
import { inputChanges } from "../lifecycle/changes.ts";
import type { InputsChange } from "../rollouts/inputs-change.ts";
import type { Labels } from "./moves.ts";

/** What a fleet folder last said of a device. */
export interface AppliedDevice extends Labels {
  readonly name: string;
  readonly group_path: string | null;
}

export function appliedDevice(ctx: Context, deviceId: string): AppliedDevice | undefined {
  const sql = "SELECT name, tags, metadata, group_path FROM applied_devices WHERE device_id = ?";
  return ctx.db.query<AppliedDevice, [string]>(sql).get(deviceId) ?? undefined;
}

export function recordAppliedDevice(ctx: Context, deviceId: string, applied: AppliedDevice): void {
  ctx.db
    .query(
      `INSERT OR REPLACE INTO applied_devices (device_id, name, tags, metadata, group_path, audit_id, rollout_number)
       VALUES (?, ?, ?, ?, ?, (SELECT max(id) FROM audit), (SELECT max(number) FROM rollouts))`,
    )
    .run(deviceId, applied.name, applied.tags, applied.metadata, applied.group_path);
}

export function forgetAppliedDevice(ctx: Context, deviceId: string): void {
  ctx.db.query("DELETE FROM applied_devices WHERE device_id = ?").run(deviceId);
}

/** The present names of the devices that were renamed since a folder listed them, by the names that it used. */
export function renamedDevices(ctx: Context): Map<string, string> {
  const sql =
    "SELECT a.name, d.name FROM applied_devices a JOIN devices d ON d.id = a.device_id WHERE a.name <> d.name";
  return new Map(ctx.db.query(sql).values() as [string, string][]);
}

/**
 * The tags and metadata that people have asked for since, directly or through a plan. What an abort or a failure took
 * back is not among them. A rollback of the device stands for all of its entry, at the empty path.
 */
export function requestedSince(ctx: Context, deviceId: string): Pick<AuditChange, "path" | "after">[] {
  const entries = ctx.db
    .query<{ action: string; changes: string | null }, [string]>(
      `SELECT action, ${CHANGES} AS changes FROM applied_devices JOIN audit USING (device_id)
       WHERE device_id = ? AND audit.id > audit_id AND actor_type <> 'system'
         AND action IN ('device.retagged', 'device.rolled_back')`,
    )
    .all(deviceId);
  const direct = entries.flatMap(({ action, changes }): Pick<AuditChange, "path" | "after">[] =>
    action === "device.rolled_back" ? [{ path: "", after: null }] : JSON.parse(changes ?? "[]"),
  );
  const moves = ctx.db
    .query<{ inputs_change: string }, [string]>(
      `SELECT m.inputs_change FROM applied_devices a
       CROSS JOIN rollouts r ON r.number > a.rollout_number
       CROSS JOIN rollout_members m ON m.rollout = r.number AND m.device_id = a.device_id
       WHERE a.device_id = ? AND m.inputs_change IS NOT NULL`,
    )
    .all(deviceId);
  const planned = moves.flatMap(({ inputs_change }) => {
    const { tags = ["{}", "{}"], metadata = ["{}", "{}"] }: InputsChange = JSON.parse(inputs_change);
    const side = (i: 0 | 1): StoredInputs => ({ tags: tags[i], metadata: metadata[i], patch: "[]" });
    return inputChanges(side(0), side(1));
  });
  return [...direct, ...planned];
}
