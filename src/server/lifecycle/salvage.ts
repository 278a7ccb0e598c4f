import { recordAudit, SYSTEM } from "../audit/record.ts";
import type { Context } from "../context.ts";
import { type DeploymentRow, findDeployment } from "../deployments/row.ts";
import { type DeviceRow, getDevice } from "../devices/row.ts";
import { instanceFiles } from "../instances/store.ts";
import { undoChange } from "../rollouts/inputs-change.ts";
import { movesSince, takingBack } from "../rollouts/track.ts";
import { transaction } from "../store/transaction.ts";
import { auditChanges, inputChanges, patchChanges } from "./changes.ts";
import { deliver, prepareDeliveries } from "./deliver.ts";
import { sameFiles } from "./files.ts";
import { lastPosition, moveInPlace, type Position, samePosition } from "./position.ts";

// A robot that was offline or held takes several changes as one deployment. If that fails, the patches and retags among
// them have not been tried by themselves, and one of them may be a speed cap.

export interface Salvage {
  /** As it stood after falling back. */
  readonly device: DeviceRow;
  readonly failure: DeploymentRow;
  /** The first that renders valid is sent. */
  readonly positions: readonly Position[];
}

/** Where the device would stand without the rollouts since `back`, or else without the one change that made `failure`. */
export function untriedPositions(
  ctx: Context,
  device: DeviceRow,
  failure: DeploymentRow,
  back: DeploymentRow,
): Position[] {
  if (back.revision_id === null || failure.revision_id === null) return [];
  const base = lastPosition(ctx, back);
  const moves = [...movesSince(ctx, device, back.sequence as number)];
  let own = moves.reduce((inputs, move) => undoChange(inputs, move.inputs_change), undoChange(device, null));
  if (moves.length === 0) {
    const parent = findDeployment(ctx, failure.parent_id);
    if (!parent || !wasPassedOver(parent, back) || parent.revision_id !== base.revision_id) return [];
    own = lastPosition(ctx, parent);
  }
  // A tag may exist only in the revision that failed.
  const positions = [
    { ...own, revision_id: base.revision_id },
    { ...base, patch: own.patch },
  ];
  return positions.filter((position) => !samePosition(position, base));
}

function wasPassedOver({ sequence, error_status, instead_id }: DeploymentRow, back: DeploymentRow): boolean {
  return (sequence ?? 0) > (back.sequence as number) && error_status !== "failed" && instead_id === null;
}

export async function sendSalvage(ctx: Context, { device, failure, positions }: Salvage): Promise<void> {
  const failed = instanceFiles(ctx, failure.instance_ids);
  const moves = positions.map((position) => ({ device, position }));
  const delivery = (await prepareDeliveries(ctx, moves)).find(
    ({ valid, states }) => valid && !sameFiles(failed, states),
  );
  if (!delivery) return;
  transaction(ctx, () => {
    const now = getDevice(ctx, device.id);
    if (now.version !== device.version || takingBack(ctx, now)) return;
    const description = `Keeps the device's own changes, which had gone out together with ${failure.id}`;
    const cause = { actor: SYSTEM, message: description };
    const changes = auditChanges([...inputChanges(now, delivery.position), ...patchChanges(now, delivery.position)]);
    recordAudit(ctx, cause, { action: "device.changes_kept", subjectId: now.id, deviceId: now.id, changes });
    if (delivery.deploys) deliver(ctx, cause, { ...delivery, device: now }, { description });
    else moveInPlace(ctx, now, delivery.position);
  });
}
