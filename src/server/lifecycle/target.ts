import type { Context } from "../context.ts";
import { type DeploymentRow, findDeployment } from "../deployments/row.ts";
import type { DeviceRow } from "../devices/row.ts";
import { signal } from "../store/transaction.ts";
import { applyEvent } from "./status.ts";

/** Makes `next` the target, or leaves the device with none, and drops the one before. */
export function setTarget(ctx: Context, device: DeviceRow, next: DeploymentRow | undefined): void {
  const before = findDeployment(ctx, device.target_deployment_id);
  if (before && before.id !== next?.id) applyEvent(ctx, before, "dropped");
  const now = ctx.now().toISOString();
  const first = next?.sequence === null;
  if (next) applyEvent(ctx, next, "targeted");
  if (first) {
    ctx.db
      .query("UPDATE deployments SET sequence = ?, queued_at = ? WHERE id = ?")
      .run(device.sequence + 1, now, next.id);
  }
  ctx.db
    .query(
      `UPDATE devices
       SET target_deployment_id = ?1, sequence = sequence + ?2, version = version + 1, updated_at = ?3,
           ahead_deployment_id = iif(?2, NULL, ahead_deployment_id)
       WHERE id = ?4`,
    )
    .run(next?.id ?? null, first ? 1 : 0, now, device.id);
  signal(ctx, "target", device.id);
  signal(ctx, "device", device.id);
}

/** An adopted edit may be replaced only by a target that holds it. Otherwise the edit counts as undecided again. */
export function forgetAdoptions(ctx: Context, deviceId: string): void {
  ctx.db.query("UPDATE local_edits SET resolution = NULL WHERE device_id = ? AND resolution = 'adopt'").run(deviceId);
}

/**
 * The device's deployments after this sequence are no longer places to fall back to, even if the robot turns out to
 * run one: it should run `insteadId`.
 */
export function disown(ctx: Context, deviceId: string, after: number, insteadId: string): void {
  ctx.db
    .query(
      `UPDATE deployments SET instead_id = nullif(?1, id)
       WHERE device_id = ?2 AND (id = ?1 OR sequence > ?3 OR instead_id IN (SELECT id FROM deployments WHERE device_id = ?2 AND sequence = ?3))`,
    )
    .run(insteadId, deviceId, after);
}

/** Drops a target that has not passed on the robot: what the robot runs is the target again. */
export function withdrawTarget(ctx: Context, device: DeviceRow): void {
  if (device.target_deployment_id === device.current_deployment_id) return;
  const running = findDeployment(ctx, device.current_deployment_id);
  setTarget(ctx, device, running);
  if (running) disown(ctx, device.id, running.sequence as number, running.instead_id ?? running.id);
  forgetAdoptions(ctx, device.id);
}
