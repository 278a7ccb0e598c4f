import { describeProblem, isError } from "../../document/problem.ts";
import type { FileDiffer } from "../../fleet/plan/changes.ts";
import { type Cause, recordAudit } from "../audit/record.ts";
import type { Context } from "../context.ts";
import { type DeploymentRow, findDeployment } from "../deployments/row.ts";
import { type DeviceRow, getDevice } from "../devices/row.ts";
import { auditChanges, patchChanges } from "../lifecycle/changes.ts";
import { type Delivery, deliver, prepareDeliveries } from "../lifecycle/deliver.ts";
import { deployStaged } from "../lifecycle/deploy.ts";
import type { StoredSources } from "../lifecycle/files.ts";
import { moveInPlace } from "../lifecycle/position.ts";
import { applyEvent } from "../lifecycle/status.ts";
import { clearWay } from "../local-edits/decide.ts";
import { transaction } from "../store/transaction.ts";
import { makeChange } from "./inputs-change.ts";
import { findMember, type MemberRow, updateMember } from "./member.ts";
import { causeOf, isLastWave, type RolloutRow, rolloutByNumber } from "./row.ts";
import { trackMove } from "./track.ts";
import { type Trail, trailOf } from "./trail.ts";

/** A member whose turn it is, rendered on the rollout's revision with the inputs that its device has now. */
interface Turn {
  readonly member: MemberRow;
  readonly delivery: Delivery;
  readonly trail: Trail;
  readonly sources: StoredSources;
}

/** Renders first, then writes in one transaction. A member that moved in between stays pending, and comes up again. */
async function takeTurns(
  ctx: Context,
  rollout: RolloutRow,
  members: readonly MemberRow[],
  differ: FileDiffer,
  take: (turn: Turn) => void,
): Promise<void> {
  const moves = members.map((member) => {
    const device = getDevice(ctx, member.device_id);
    return { device, position: { revision_id: rollout.revision_id, ...makeChange(device, member.inputs_change) } };
  });
  const deliveries = await prepareDeliveries(ctx, moves, differ);
  await new Promise(setImmediate);
  transaction(ctx, () => {
    const now = rolloutByNumber(ctx, rollout.number);
    if (now.status !== rollout.status || now.wave !== rollout.wave) return;
    const sources: StoredSources = new Map();
    const trail = trailOf(ctx, deliveries);
    for (const delivery of deliveries) {
      const device = getDevice(ctx, delivery.device.id);
      const member = findMember(ctx, rollout.number, device.id);
      if (member?.state !== "pending" || device.version !== delivery.device.version) continue;
      take({ member, delivery: { ...delivery, device }, trail, sources });
    }
  });
}

/** A rollout never discards what someone did to a device after its plan was confirmed. */
function whyPassedBy(ctx: Context, rollout: RolloutRow, device: DeviceRow): string | undefined {
  if (device.archived_at) return "it is archived";
  if (device.pinned) return "it is pinned";
  const target = findDeployment(ctx, device.target_deployment_id);
  if (target?.revision_id === null && (target.queued_at as string) > rollout.created_at) {
    return `${target.author} gave it a hand-made deployment`;
  }
  const sql = "SELECT 1 FROM audit WHERE device_id = ? AND action = 'device.found_ahead' AND created_at > ?";
  if (device.ahead_deployment_id && ctx.db.query(sql).get(device.id, rollout.created_at)) {
    return "it runs a deployment that this server does not know";
  }
  return undefined;
}

function create(ctx: Context, rollout: RolloutRow, { delivery, trail, sources }: Turn, stage: boolean): DeploymentRow {
  const message = subjectOf(rollout);
  return deliver(ctx, { ...causeOf(rollout), message }, delivery, {
    description: message || `Rollout ${rollout.number}`,
    rolloutId: rollout.id,
    overwriteLocalEdits: rollout.overwrite_local_edits === 1,
    stage,
    sources,
    ...trail(delivery),
  });
}

/** The whole message is on the rollout; each of its deployments repeats only the start. */
function subjectOf({ message }: RolloutRow): string {
  const [line = ""] = message.split("\n", 1);
  return line.length > 100 ? `${line.slice(0, 99).toWellFormed()}…` : line;
}

/** Finds out whose files change, since only those can prove a wave healthy. A staged rollout also stages them. */
export function surveyMembers(
  ctx: Context,
  rollout: RolloutRow,
  members: readonly MemberRow[],
  differ: FileDiffer,
): Promise<void> {
  return takeTurns(ctx, rollout, members, differ, (turn) => {
    const { member, delivery } = turn;
    const deploys = delivery.valid && delivery.deploys && !whyPassedBy(ctx, rollout, delivery.device);
    const changes = deploys && changesFiles(delivery) ? 1 : 0;
    if (!deploys || rollout.status !== "staged") return updateMember(ctx, member, { changes });
    updateMember(ctx, member, { changes, state: "staged", staged_id: create(ctx, rollout, turn, true).id });
  });
}

function changesFiles({ changes }: Delivery): boolean {
  return changes.some(({ kind }) => kind !== "device");
}

export function sendMembers(
  ctx: Context,
  rollout: RolloutRow,
  members: readonly MemberRow[],
  differ: FileDiffer,
): Promise<void> {
  return takeTurns(ctx, rollout, members, differ, (turn) => {
    const { member, delivery } = turn;
    const { device } = delivery;
    // A patch or retag since the survey may have left it nothing to prove.
    if (!isLastWave(rollout) && !changesFiles(delivery)) return updateMember(ctx, member, { changes: 0 });
    const passedBy = whyPassedBy(ctx, rollout, device);
    const staged = findDeployment(ctx, member.staged_id);
    const fresh =
      staged?.activity_status === "staged" &&
      staged.staged_version === device.version &&
      staged.overwrite_local_edits === rollout.overwrite_local_edits;
    if (fresh && !passedBy) return void deployStaged(ctx, causeOf(rollout), staged.id);
    if (staged) applyEvent(ctx, staged, "dropped");

    const left = { wave: rollout.wave, staged_id: null };
    if (passedBy) return updateMember(ctx, member, { ...left, state: "skipped", reason: passedBy });
    if (!delivery.valid) {
      const problems = delivery.problems.filter(isError).slice(0, 3);
      const reason = problems.map(({ devices, ...problem }) => describeProblem(problem)).join("; ");
      return updateMember(ctx, member, { ...left, state: "invalid", reason });
    }
    recordOwnChanges(ctx, causeOf(rollout), delivery);
    if (delivery.deploys) return trackMove(ctx, rollout, member, device, create(ctx, rollout, turn, false));
    moveInPlace(ctx, device, delivery.position);
    trackMove(ctx, rollout, member, device, undefined);
    if (rollout.overwrite_local_edits) clearWay(ctx, causeOf(rollout), device);
  });
}

/** What the entry of a deployment would not tell: dropped patch entries, and a retag that changes no file. */
export function recordOwnChanges(ctx: Context, cause: Cause, delivery: Delivery): void {
  const { device, position } = delivery;
  const entry = { subjectId: device.id, deviceId: device.id };
  if (device.patch !== position.patch) {
    const changes = auditChanges(patchChanges(device, position));
    recordAudit(ctx, cause, { ...entry, action: "device.patched", changes });
  }
  if (!delivery.deploys && delivery.changes.length > 0) {
    recordAudit(ctx, cause, { ...entry, action: "device.retagged", changes: auditChanges(delivery.changes) });
  }
}
