import type { Context } from "../context.ts";
import type { Labels } from "./moves.ts";

/** What a fleet folder last said of a device. */
export interface AppliedDevice extends Labels {
  readonly group_path: string | null;
  /** The rollout that was to give the device these tags and this metadata, where it had others. */
  readonly rollout_id: string | null;
}

export function appliedDevice(ctx: Context, deviceId: string): AppliedDevice | undefined {
  const sql = "SELECT tags, metadata, group_path, rollout_id FROM applied_devices WHERE device_id = ?";
  return ctx.db.query<AppliedDevice, [string]>(sql).get(deviceId) ?? undefined;
}

export function recordAppliedDevice(ctx: Context, deviceId: string, applied: AppliedDevice): void {
  ctx.db
    .query(
      "INSERT OR REPLACE INTO applied_devices (device_id, tags, metadata, group_path, rollout_id) VALUES (?, ?, ?, ?, ?)",
    )
    .run(deviceId, applied.tags, applied.metadata, applied.group_path, applied.rollout_id);
}

export function forgetAppliedDevice(ctx: Context, deviceId: string): void {
  ctx.db.query("DELETE FROM applied_devices WHERE device_id = ?").run(deviceId);
}
