import type { Context } from "../context.ts";
import type { Labels } from "./moves.ts";

/** What a fleet folder last said of a device. */
export interface AppliedDevice extends Labels {
  readonly name: string;
  readonly group_path: string | null;
  /** The rollout that was to give the device these tags and this metadata, where it had others. */
  readonly rollout_id: string | null;
}

export function appliedDevice(ctx: Context, deviceId: string): AppliedDevice | undefined {
  const sql = "SELECT name, tags, metadata, group_path, rollout_id FROM applied_devices WHERE device_id = ?";
  return ctx.db.query<AppliedDevice, [string]>(sql).get(deviceId) ?? undefined;
}

/** The present names of the devices that were renamed since a folder listed them, by the names that it used. */
export function renamedDevices(ctx: Context): Map<string, string> {
  const sql =
    "SELECT a.name, d.name FROM applied_devices a JOIN devices d ON d.id = a.device_id WHERE a.name <> d.name";
  return new Map(ctx.db.query(sql).values() as [string, string][]);
}

export function recordAppliedDevice(ctx: Context, deviceId: string, applied: AppliedDevice): void {
  ctx.db
    .query(
      `INSERT OR REPLACE INTO applied_devices (device_id, name, tags, metadata, group_path, rollout_id)
       VALUES (?, ?, ?, ?, ?, ?)`,
    )
    .run(deviceId, applied.name, applied.tags, applied.metadata, applied.group_path, applied.rollout_id);
}

export function forgetAppliedDevice(ctx: Context, deviceId: string): void {
  ctx.db.query("DELETE FROM applied_devices WHERE device_id = ?").run(deviceId);
}
