import type { Context } from "../context.ts";
import type { DeploymentRow } from "../deployments/row.ts";
import { getInputs, putInputs, type StoredInputs } from "../devices/inputs.ts";
import type { DeviceRow } from "../devices/row.ts";
import { signal } from "../store/transaction.ts";

/** A revision and a device's own inputs: all that makes its files. A `DeviceRow` is one. */
export interface Position extends StoredInputs {
  readonly revision_id: string | null;
}

export function samePosition(a: Position, b: Position): boolean {
  return a.revision_id === b.revision_id && a.tags === b.tags && a.metadata === b.metadata && a.patch === b.patch;
}

/** What made the deployment's files; for a hand-made one, where its device stood. */
export function firstPosition(ctx: Context, deployment: DeploymentRow): Position {
  if (deployment.inputs_hash === null) return lastPosition(ctx, deployment);
  return { revision_id: deployment.revision_id, ...getInputs(ctx, deployment.inputs_hash) };
}

/** The last position that the device had with these files. */
export function lastPosition(ctx: Context, deployment: DeploymentRow): Position {
  if (deployment.latest_inputs_hash === null && deployment.inputs_hash !== null) return firstPosition(ctx, deployment);
  return { revision_id: deployment.latest_revision_id, ...getInputs(ctx, deployment.latest_inputs_hash as string) };
}

export function writePosition(ctx: Context, deviceId: string, position: Position): void {
  ctx.db
    .query(
      `UPDATE devices SET revision_id = ?, tags = ?, metadata = ?, patch = ?, version = version + 1, updated_at = ?
       WHERE id = ?`,
    )
    .run(position.revision_id, position.tags, position.metadata, position.patch, ctx.now().toISOString(), deviceId);
  signal(ctx, "device", deviceId);
}

export function notePosition(ctx: Context, deploymentId: string, position: Position): void {
  ctx.db
    .query("UPDATE deployments SET latest_revision_id = ?, latest_inputs_hash = ? WHERE id = ?")
    .run(position.revision_id, putInputs(ctx, position), deploymentId);
}

/** Moves a device whose files stay as they are. If its next deployment fails, this is where it comes back to. */
export function moveInPlace(ctx: Context, device: DeviceRow, position: Position): void {
  if (samePosition(device, position)) return;
  writePosition(ctx, device.id, position);
  if (device.target_deployment_id !== null) notePosition(ctx, device.target_deployment_id, position);
}
