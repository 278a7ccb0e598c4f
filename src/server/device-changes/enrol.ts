import type { Cause } from "../audit/record.ts";
import type { Context } from "../context.ts";
import type { DeploymentRow } from "../deployments/row.ts";
import { type DeviceRow, getDevice } from "../devices/row.ts";
import { deliver, prepareDeliveries } from "../lifecycle/deliver.ts";
import { moveInPlace } from "../lifecycle/position.ts";
import { defaultRevision } from "../revisions/store.ts";
import { addMembers } from "../rollouts/create.ts";
import { defaultRollout } from "../rollouts/default.ts";
import { findMember } from "../rollouts/member.ts";
import type { RolloutRow } from "../rollouts/row.ts";
import { trackMove } from "../rollouts/track.ts";
import { signal, transaction } from "../store/transaction.ts";

function isNew(device: DeviceRow): boolean {
  return !device.revision_id && !device.target_deployment_id && !device.ahead_deployment_id && !device.archived_at;
}

/** Starts a new device on the default revision, and deploys to it if it renders valid. */
export async function enrolDevice(ctx: Context, cause: Cause, deviceId: string): Promise<void> {
  for (let done = false; !done; ) {
    const device = getDevice(ctx, deviceId);
    if (!isNew(device)) return;
    const revision = defaultRevision(ctx);
    const moves = revision ? [{ device, position: { ...device, revision_id: revision.id } }] : [];
    const [delivery] = await prepareDeliveries(ctx, moves);
    done = transaction(ctx, () => {
      if (getDevice(ctx, deviceId).version !== device.version || defaultRevision(ctx)?.id !== revision?.id)
        return false;
      joinOpenRollout(ctx, device);
      if (!delivery) return true;
      const description = `Starts on revision ${revision?.number}`;
      if (delivery.valid && delivery.deploys) joinDefault(ctx, device, deliver(ctx, cause, delivery, { description }));
      else moveInPlace(ctx, device, delivery.position);
      return true;
    });
  }
}

/** A device that arrives in the middle of a rollout would otherwise be left behind by it. */
function joinOpenRollout(ctx: Context, device: DeviceRow): void {
  const rollout = ctx.db
    .query<RolloutRow, []>(
      "SELECT * FROM rollouts WHERE undo IS NULL AND status <> 'superseded' ORDER BY number DESC LIMIT 1",
    )
    .get();
  if (!rollout || (rollout.whole_fleet && rollout.ended_at !== null)) return;
  addMembers(ctx, rollout.number, rollout.whole_fleet ? "pending" : "later", [{ deviceId: device.id }]);
  signal(ctx, "rollout");
}

/** If the rollout that made the default revision is aborted after all, it takes this device back too. */
function joinDefault(ctx: Context, device: DeviceRow, deployment: DeploymentRow): void {
  const rollout = defaultRollout(ctx);
  if (rollout?.revision_id !== deployment.revision_id) return;
  addMembers(ctx, rollout.number, "pending", [{ deviceId: device.id }]);
  const member = findMember(ctx, rollout.number, device.id);
  if (member?.state === "pending") trackMove(ctx, rollout, member, device, deployment);
}
