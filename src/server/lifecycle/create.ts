import { conflict } from "../api/error.ts";
import { type AuditChange, type Cause, recordAudit } from "../audit/record.ts";
import type { Context } from "../context.ts";
import { type DeploymentRow, getDeployment } from "../deployments/row.ts";
import { putInputs, type StoredInputs } from "../devices/inputs.ts";
import { type DeviceRow, getDevice } from "../devices/row.ts";
import { trackReplacement } from "../rollouts/track.ts";
import { newId } from "../store/id.ts";
import { signal, transaction } from "../store/transaction.ts";
import { firstPosition, notePosition, type Position, samePosition, writePosition } from "./position.ts";
import { disown, forgetAdoptions, setTarget } from "./target.ts";

export interface NewDeployment {
  readonly deviceId: string;
  readonly releaseId: string;
  readonly instanceIds: readonly string[];
  readonly description: string;
  readonly stage?: boolean;
  /** Without one, the deployment is hand-made, and the device's revision and inputs stay as they are. */
  readonly revisionId?: string;
  /** By default, the device's. */
  readonly inputs?: StoredInputs;
  /** By default the device's target, and none for a hand-made deployment. */
  readonly parentId?: string | null;
  readonly rolloutId?: string;
  /** For one that takes back or rolls back: it undoes the device's deployments after this sequence. */
  readonly undoesAfter?: number;
  readonly overwriteLocalEdits?: boolean;
  readonly changes?: readonly AuditChange[];
  readonly sharedChanges?: string;
}

export function checkNotArchived(device: DeviceRow): void {
  if (device.archived_at) {
    throw conflict(
      "device_archived",
      `device "${device.name}" is archived. Bring it back with: miru device restore ${device.name}`,
    );
  }
}

export function createDeployment(ctx: Context, cause: Cause, request: NewDeployment): DeploymentRow {
  return transaction(ctx, () => {
    const device = getDevice(ctx, request.deviceId);
    checkNotArchived(device);
    const deployment = insertDeployment(ctx, cause, device, request);
    if (request.stage) return deployment;
    sendDeployment(ctx, device, deployment);
    return getDeployment(ctx, deployment.id);
  });
}

/** Every deployment begins as a staged one. */
export function insertDeployment(ctx: Context, cause: Cause, device: DeviceRow, request: NewDeployment): DeploymentRow {
  const rendered = request.revisionId !== undefined;
  const deployment = ctx.db
    .query<DeploymentRow, (string | number | null)[]>(
      `INSERT INTO deployments (id, device_id, release_id, parent_id, instance_ids, revision_id, inputs_hash,
         staged_version, rollout_id, overwrite_local_edits, author, description, target_status, activity_status,
         created_at, updated_at)
       VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?12, 'staged', 'staged', ?13, ?13) RETURNING *`,
    )
    .get(
      newId("dpl"),
      device.id,
      request.releaseId,
      request.parentId ?? (rendered ? device.target_deployment_id : null),
      JSON.stringify(request.instanceIds),
      request.revisionId ?? null,
      rendered ? putInputs(ctx, request.inputs ?? device) : null,
      request.stage ? device.version : null,
      request.rolloutId ?? null,
      request.overwriteLocalEdits ? 1 : 0,
      cause.actor.name,
      request.description,
      ctx.now().toISOString(),
    ) as DeploymentRow;
  if (request.undoesAfter !== undefined) disown(ctx, device.id, request.undoesAfter, deployment.id);
  const action = request.stage ? "deployment.staged" : "deployment.created";
  const { changes, sharedChanges } = request;
  recordAudit(ctx, cause, { action, subjectId: deployment.id, deviceId: device.id, changes, sharedChanges });
  if (request.stage) signal(ctx, "device", device.id);
  return deployment;
}

/** Makes a staged deployment the target, and moves the device to the revision and inputs that made it. */
export function sendDeployment(
  ctx: Context,
  device: DeviceRow,
  deployment: DeploymentRow,
  position: Position = deployment.revision_id === null ? device : firstPosition(ctx, deployment),
): void {
  if (deployment.revision_id === null) {
    notePosition(ctx, deployment.id, position);
    forgetAdoptions(ctx, device.id);
    trackReplacement(ctx, device, "it was given a hand-made deployment");
  }
  if (!samePosition(device, position)) writePosition(ctx, device.id, position);
  setTarget(ctx, device, deployment);
}
