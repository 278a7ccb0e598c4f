import { conflict } from "../api/error.ts";
import type { Context } from "../context.ts";
import { type DeploymentRow, findDeployment } from "../deployments/row.ts";
import type { DeviceRow } from "../devices/row.ts";
import { getRevision } from "../revisions/store.ts";
import { signal } from "../store/transaction.ts";
import { findMember, type MemberRow, setRolloutOf, updateMember } from "./member.ts";
import { getRollout, type RolloutRow, rolloutByNumber, wavesOf } from "./row.ts";
import { haltIfFailing } from "./stop.ts";

// How rollouts learn what happens to their devices. Each of these costs a few rows, whatever the size of the fleet.

/** The moves that brought the device past `sequence`, newest first. */
export function* movesSince(ctx: Context, device: DeviceRow, sequence: number): Generator<MemberRow> {
  let member = findMember(ctx, device.rollout_number, device.id);
  for (; member && (member.sequence ?? 0) > sequence; member = findMember(ctx, member.before_rollout, device.id)) {
    yield member;
  }
}

function unanswered(ctx: Context, device: DeviceRow): MemberRow | undefined {
  if (device.rollout_number === null) return undefined;
  const running = findDeployment(ctx, device.current_deployment_id)?.sequence ?? 0;
  return movesSince(ctx, device, running).find(({ state }) => state === "sent");
}

/** A deployment passed or failed. One that was made on top of a rollout's, by a patch or retag, answers for it. */
export function trackOutcome(ctx: Context, device: DeviceRow, deployment: DeploymentRow): void {
  const member = unanswered(ctx, device);
  if (!member || (deployment.sequence as number) < (member.sequence as number)) return;
  const failed = deployment.error_status === "failed";
  updateMember(ctx, member, failed ? { state: "failed", reason: deployment.error_message } : { state: "healthy" });
  if (failed) haltIfFailing(ctx, rolloutByNumber(ctx, member.rollout), device.current_deployment_id !== null);
  signal(ctx, "rollout");
}

/** The device is back on `running`, so the rollouts that moved it since have nothing left to take back. */
export function trackFallback(ctx: Context, device: DeviceRow, running: DeploymentRow): void {
  for (const member of [...movesSince(ctx, device, running.sequence as number)]) {
    setRolloutOf(ctx, device.id, member.before_rollout);
    if (member.state === "unchanged") {
      updateMember(ctx, member, { state: "skipped", reason: "an earlier deployment failed, and took it back" });
    }
  }
}

/** Something other than a patch or retag replaces the device's target. */
export function trackReplacement(ctx: Context, device: DeviceRow, reason: string): void {
  const member = unanswered(ctx, device);
  if (!member) return;
  updateMember(ctx, member, { state: "superseded", reason });
  signal(ctx, "rollout");
}

/** `device` is as it stood before the move; `deployment` is absent where its files stay. */
export function trackMove(
  ctx: Context,
  rollout: RolloutRow,
  member: MemberRow,
  device: DeviceRow,
  deployment: DeploymentRow | undefined,
): void {
  if (deployment) trackReplacement(ctx, device, `rollout ${rollout.number} replaced its deployment`);
  const before = findDeployment(ctx, device.target_deployment_id)?.sequence ?? 0;
  updateMember(ctx, member, {
    state: deployment ? "sent" : "unchanged",
    wave: rollout.wave,
    staged_id: null,
    sequence: deployment?.sequence ?? before,
    before_sequence: before,
    before_revision: device.revision_id === null ? null : getRevision(ctx, device.revision_id).number,
    before_rollout: device.rollout_number,
  });
  setRolloutOf(ctx, device.id, rollout.number);
}

function stagedMember(ctx: Context, deployment: DeploymentRow): MemberRow | undefined {
  if (deployment.rollout_id === null) return undefined;
  const member = findMember(ctx, getRollout(ctx, deployment.rollout_id).number, deployment.device_id);
  const unsent = member?.state === "staged" || member?.state === "pending";
  return unsent && member.staged_id === deployment.id ? member : undefined;
}

export function checkStagedBy(ctx: Context, deployment: DeploymentRow): void {
  const rollout = deployment.rollout_id === null ? undefined : getRollout(ctx, deployment.rollout_id);
  if (rollout?.undo) {
    throw conflict(
      "rollout_stopped",
      `deployment ${deployment.id} is part of rollout ${rollout.number}, which was ${rollout.status}`,
    );
  }
}

/** Someone sent one of a rollout's staged deployments by itself. */
export function trackStagedSent(ctx: Context, device: DeviceRow, deployment: DeploymentRow): void {
  const member = stagedMember(ctx, deployment);
  if (!member) return;
  trackMove(ctx, rolloutByNumber(ctx, member.rollout), member, device, deployment);
  signal(ctx, "rollout");
}

export function trackStagedArchived(ctx: Context, deployment: DeploymentRow): void {
  const member = stagedMember(ctx, deployment);
  if (!member) return;
  const wave = wavesOf(rolloutByNumber(ctx, member.rollout)).length;
  updateMember(ctx, member, { state: "skipped", wave, reason: "its staged deployment was archived" });
  signal(ctx, "rollout");
}

/** Whether a stopped rollout has to undo this member's move. */
export function mustUndo(ctx: Context, rollout: RolloutRow, member: MemberRow, device: DeviceRow): boolean {
  if (member.state === "sent") return true;
  if (device.rollout_number !== rollout.number) return false;
  if (member.state === "failed") return true;
  // What had replaced its deployment may have been taken back since, or have failed.
  if (member.state === "superseded" && findDeployment(ctx, device.target_deployment_id)?.revision_id) {
    return rollout.undo === "all" || device.target_deployment_id !== device.current_deployment_id;
  }
  return rollout.undo === "all" && (member.state === "healthy" || member.state === "unchanged");
}

/** The stopped rollout that has yet to take this device back, if any. */
export function takingBack(ctx: Context, device: DeviceRow): RolloutRow | undefined {
  return ctx.db
    .query<RolloutRow, [string]>(
      "SELECT * FROM rollouts WHERE (ended_at IS NULL OR undo_cursor IS NOT NULL) AND undo_cursor < ?",
    )
    .all(device.id)
    .find((rollout) => {
      const member = findMember(ctx, rollout.number, device.id);
      return member && mustUndo(ctx, rollout, member, device);
    });
}

/** Whether the device's target must not reach the robot. */
export function isBeingTakenBack(ctx: Context, device: DeviceRow): boolean {
  if (device.target_deployment_id === device.current_deployment_id) return false;
  const rollout = takingBack(ctx, device);
  return rollout !== undefined && findDeployment(ctx, device.target_deployment_id)?.revision_id === rollout.revision_id;
}
