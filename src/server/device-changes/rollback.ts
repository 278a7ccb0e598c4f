import type { DeviceChange, RollbackRequest, UnpinRequest } from "../../protocol/device-change.ts";
import { invalidRequest } from "../api/check.ts";
import { conflict, notFound } from "../api/error.ts";
import type { Cause } from "../audit/record.ts";
import type { Context } from "../context.ts";
import { type DeploymentRow, findDeployment } from "../deployments/row.ts";
import type { DeviceRow } from "../devices/row.ts";
import { firstPosition } from "../lifecycle/position.ts";
import { forgetAdoptions } from "../lifecycle/target.ts";
import { defaultRevision, getRevision } from "../revisions/store.ts";
import { setRolloutOf } from "../rollouts/member.ts";
import { trackReplacement } from "../rollouts/track.ts";
import { changeDevice, type Intent } from "./change.ts";

/**
 * The last deployment that passed on the robot with other files, unless its rollout was taken back. For a device that
 * has been rolled back already, the search starts where its files first came from, so that each rollback goes further.
 */
function previousOf(ctx: Context, device: DeviceRow): DeploymentRow {
  const found = ctx.db
    .query<DeploymentRow, [string | null, number]>(
      `SELECT p.* FROM deployments t JOIN deployments p ON p.device_id = t.device_id
       WHERE t.id = ?1 AND p.deployed_at NOT NULL AND p.error_status <> 'failed' AND p.instance_ids <> t.instance_ids
         AND NOT EXISTS (SELECT 1 FROM rollouts r WHERE r.id = p.rollout_id AND r.undo = 'all')
         AND p.sequence < iif(?2, (SELECT min(o.sequence) FROM deployments o
                                   WHERE o.device_id = t.device_id AND o.instance_ids = t.instance_ids), t.sequence)
       ORDER BY p.sequence DESC LIMIT 1`,
    )
    .get(device.target_deployment_id, device.pinned);
  if (found) return found;
  throw conflict("nothing_to_roll_back", `device "${device.name}" has run no earlier deployment with other files`);
}

function chosenOf(ctx: Context, device: DeviceRow, id: string): DeploymentRow {
  const deployment = findDeployment(ctx, id);
  if (deployment?.device_id !== device.id) {
    throw notFound("deployment", id, ` of device "${device.name}"; miru device history lists them`);
  }
  if (deployment.error_status === "failed") {
    throw conflict("deployment_failed", `deployment ${id} failed on the robot: ${deployment.error_message}`);
  }
  if (deployment.sequence === null)
    throw conflict("deployment_not_sent", `deployment ${id} was staged, and never sent`);
  return deployment;
}

function wayOf(
  ctx: Context,
  device: DeviceRow,
  request: RollbackRequest,
): Pick<Intent, "move" | "description" | "undoesAfter"> {
  if (request.revision_id !== undefined) {
    const { id, number } = getRevision(ctx, request.revision_id);
    const undoesAfter = (findDeployment(ctx, device.current_deployment_id)?.sequence ?? 1) - 1;
    return {
      move: { position: { ...device, revision_id: id } },
      description: `Rolls back to revision ${number}`,
      undoesAfter,
    };
  }
  const id = request.deployment_id;
  const copyOf = id === undefined ? previousOf(ctx, device) : chosenOf(ctx, device, id);
  return {
    move: { position: firstPosition(ctx, copyOf), copyOf },
    description: `Rolls back to ${copyOf.id}`,
    undoesAfter: copyOf.sequence as number,
  };
}

/** Brings back an earlier deployment's very files with its inputs, or renders another revision; and pins the device. */
export function rollBackDevice(
  ctx: Context,
  cause: Cause,
  idOrName: string,
  request: RollbackRequest,
): Promise<DeviceChange> {
  if (request.deployment_id !== undefined && request.revision_id !== undefined) {
    throw invalidRequest("expected deployment_id or revision_id, found both");
  }
  return changeDevice(ctx, cause, idOrName, request, async (device) => ({
    action: "device.rolled_back",
    ...wayOf(ctx, device, request),
    pinned: true,
    write() {
      leaveRollouts(ctx, device, `${cause.actor.name} rolled it back`);
      if (request.revision_id === undefined) forgetAdoptions(ctx, device.id);
    },
  }));
}

function leaveRollouts(ctx: Context, device: DeviceRow, reason: string): void {
  trackReplacement(ctx, device, reason);
  setRolloutOf(ctx, device.id, null);
}

/** By itself this changes no file: what the device was rolled back from may well still be the default revision. */
export function unpinDevice(
  ctx: Context,
  cause: Cause,
  idOrName: string,
  request: UnpinRequest,
): Promise<DeviceChange> {
  return changeDevice(ctx, cause, idOrName, request, async (device) => {
    const intent = { action: "device.unpinned", description: "Catches up with the default revision", pinned: false };
    if (!request.catch_up) return intent;
    const revision = defaultRevision(ctx);
    if (!revision) throw conflict("no_revision", "there is no default revision to catch up with");
    if (revision.id === device.revision_id) return intent;
    return {
      ...intent,
      move: { position: { ...device, revision_id: revision.id } },
      write: () => leaveRollouts(ctx, device, `${cause.actor.name} moved it to the default revision`),
    };
  });
}
