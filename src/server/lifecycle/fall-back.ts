import { type AuditChange, CHANGES, recordAudit, SYSTEM } from "../audit/record.ts";
import type { Context } from "../context.ts";
import { type DeploymentRow, findDeployment } from "../deployments/row.ts";
import { type DeviceRow, getDevice } from "../devices/row.ts";
import { trackFallback } from "../rollouts/track.ts";
import { auditChanges, inputChanges, patchChanges } from "./changes.ts";
import { insertDeployment } from "./create.ts";
import { lastPosition, notePosition, samePosition, writePosition } from "./position.ts";
import { type Salvage, untriedPositions } from "./salvage.ts";
import { setTarget, withdrawTarget } from "./target.ts";

/**
 * After a failure, what the robot runs is the target again, and the device has the revision and inputs that go with
 * it: no later change renders the failed values. A device that runs nothing has nothing to go back to, and keeps its own.
 */
export function fallBack(ctx: Context, device: DeviceRow, failure: DeploymentRow): Salvage | undefined {
  const running = findDeployment(ctx, device.current_deployment_id);
  const restoring = running && wayOff(ctx, running);
  const positions = running ? untriedPositions(ctx, device, failure, restoring ?? running) : [];
  withdrawTarget(ctx, device);
  if (!running) return undefined;
  if (restoring) sendAgain(ctx, getDevice(ctx, device.id), restoring, `${failure.id} failed`);
  const position = lastPosition(ctx, restoring ?? running);
  trackFallback(ctx, device, restoring ?? running);
  if (samePosition(device, position)) return undefined;
  writePosition(ctx, device.id, position);
  const changes = auditChanges([...inputChanges(device, position), ...patchChanges(device, position)]);
  const cause = { actor: SYSTEM, message: `${failure.id} failed on the robot` };
  recordAudit(ctx, cause, { action: "device.fell_back", subjectId: device.id, deviceId: device.id, changes });
  return positions.length > 0 ? { device: getDevice(ctx, device.id), failure, positions } : undefined;
}

/**
 * The robot must not stay on files that were taken back, just because something that came after that has failed. If
 * the way back itself failed, the last files that did pass are left to try.
 */
function wayOff(ctx: Context, running: DeploymentRow): DeploymentRow | undefined {
  const instead = findDeployment(ctx, running.instead_id);
  if (instead?.error_status !== "failed") return instead;
  const passed = ctx.db
    .query<DeploymentRow, [string, number | null]>(
      `SELECT * FROM deployments
       WHERE device_id = ? AND sequence < ? AND deployed_at NOT NULL AND instead_id IS NULL AND error_status <> 'failed'
       ORDER BY sequence DESC LIMIT 1`,
    )
    .get(running.device_id, running.sequence);
  return passed && ![instead, running].some(({ instance_ids }) => instance_ids === passed.instance_ids)
    ? passed
    : undefined;
}

/** A deployment is used once, so going back to its files takes a copy. */
export function sendAgain(ctx: Context, device: DeviceRow, wanted: DeploymentRow, why: string): void {
  const position = lastPosition(ctx, wanted);
  const description = `Back to ${wanted.id}: ${why}`;
  const copy = insertDeployment(ctx, { actor: SYSTEM, message: description }, device, {
    deviceId: device.id,
    releaseId: wanted.release_id,
    instanceIds: JSON.parse(wanted.instance_ids),
    description,
    parentId: device.current_deployment_id,
    undoesAfter: wanted.sequence as number,
    ...(wanted.revision_id !== null && { revisionId: position.revision_id ?? wanted.revision_id, inputs: position }),
  });
  if (wanted.revision_id === null) notePosition(ctx, copy.id, position);
  setTarget(ctx, device, copy);
}

function changedPlaces(ctx: Context, { id, device_id }: DeploymentRow): string[] {
  const entry = ctx.db
    .query<{ changes: string | null }, [string, string]>(
      `SELECT ${CHANGES} AS changes FROM audit WHERE device_id = ? AND subject_id = ? ORDER BY id LIMIT 1`,
    )
    .get(device_id, id);
  const changes = (JSON.parse(entry?.changes ?? "[]") as AuditChange[]).filter(({ config_type }) => config_type);
  return changes.map(({ config_type, slot, path }) => `${config_type}\0${slot}\0${path}/`);
}

/** Whether the target was made on top of `failure` by changes to this device that touch none of the failed values. */
export function inherits(ctx: Context, device: DeviceRow, failure: DeploymentRow): boolean {
  if (failure.instead_id !== null || device.target_deployment_id === device.current_deployment_id) return false;
  const later: string[] = [];
  let link = findDeployment(ctx, device.target_deployment_id);
  for (; link && link.id !== failure.id; link = findDeployment(ctx, link.parent_id)) {
    const ownChange = link.rollout_id === null && link.revision_id !== null;
    if (!ownChange || link.revision_id !== failure.revision_id) return false;
    for (const place of changedPlaces(ctx, link)) later.push(place);
  }
  const failed = link ? changedPlaces(ctx, failure) : [];
  return failed.length > 0 && !failed.some((a) => later.some((b) => a.startsWith(b) || b.startsWith(a)));
}
