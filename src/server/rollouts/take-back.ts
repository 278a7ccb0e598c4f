import type { FileDiffer } from "../../fleet/plan/changes.ts";
import { type Cause, SYSTEM } from "../audit/record.ts";
import type { Context } from "../context.ts";
import { type DeploymentRow, findDeployment } from "../deployments/row.ts";
import { type DeviceRow, getDevice } from "../devices/row.ts";
import { instanceFiles } from "../instances/store.ts";
import { type Delivery, deliver, type Move, prepareDeliveries } from "../lifecycle/deliver.ts";
import { sameFiles } from "../lifecycle/files.ts";
import { firstPosition, lastPosition, moveInPlace, type Position, samePosition } from "../lifecycle/position.ts";
import { applyEvent } from "../lifecycle/status.ts";
import { disown, withdrawTarget } from "../lifecycle/target.ts";
import { defaultRevision, getRevision } from "../revisions/store.ts";
import { signal, transaction } from "../store/transaction.ts";
import { undoChange } from "./inputs-change.ts";
import { findMember, type MemberRow, setRolloutOf, targetAt, updateMember } from "./member.ts";
import { type RolloutRow, rolloutByNumber, updateRollout } from "./row.ts";
import { recordOwnChanges } from "./send.ts";
import { mustUndo } from "./track.ts";
import { type Trail, trailOf } from "./trail.ts";

interface WayBack {
  readonly device: DeviceRow;
  /** The moves that are undone, newest first. */
  readonly members: readonly MemberRow[];
  /** The earlier revision, with whatever was patched or retagged since. */
  readonly position: Position;
  /** The deployment that the device had, where it had one. */
  readonly before: DeploymentRow | undefined;
  /** The robot runs its first files, and there are no others to give it. */
  readonly stays: boolean;
}

/** The way back leads on past an earlier rollout that was itself stopped after this one had moved the device. */
function stoppedBefore(ctx: Context, member: MemberRow): MemberRow | undefined {
  const earlier = findMember(ctx, member.before_rollout, member.device_id);
  if (!earlier) return undefined;
  const { undo } = rolloutByNumber(ctx, earlier.rollout);
  const kept = earlier.state === "healthy" || earlier.state === "unchanged";
  // A device keeps its first files, since there is nothing before them.
  if (kept && earlier.before_sequence === 0) return undefined;
  return earlier.state !== "taken_back" && (undo === "all" || (undo !== null && !kept)) ? earlier : undefined;
}

function wayBack(ctx: Context, rollout: RolloutRow, member: MemberRow, device: DeviceRow): WayBack {
  const members: MemberRow[] = [];
  for (let next: MemberRow | undefined = member; next; next = stoppedBefore(ctx, next)) members.push(next);
  const oldest = members.at(-1) as MemberRow;
  const inputs = members.reduce((all, { inputs_change }) => undoChange(all, inputs_change), undoChange(device, null));
  let before = targetAt(ctx, oldest, oldest.before_sequence);
  const revision_id = oldest.before_revision === null ? null : getRevision(ctx, oldest.before_revision).id;
  let position: Position = { revision_id, ...inputs };
  while (before?.error_status === "failed") {
    before = findDeployment(ctx, before.parent_id);
    position = before ? lastPosition(ctx, before) : { ...position, revision_id: null };
  }
  const fallback = defaultRevision(ctx)?.id;
  if (!before && position.revision_id === null && fallback && fallback !== rollout.revision_id) {
    position = { ...position, revision_id: fallback };
  }
  const stays = !before && position.revision_id === null && device.current_deployment_id !== null;
  return { device, members, position: stays ? device : position, before, stays };
}

function moveOf(ctx: Context, { device, position, before }: WayBack): Move[] {
  const asBefore =
    before &&
    (before.revision_id === null ||
      [firstPosition, lastPosition].some((of) => samePosition(of(ctx, before), position)));
  if (asBefore) return [{ device, position, copyOf: before }];
  return position.revision_id === null ? [] : [{ device, position }];
}

async function prepare(ctx: Context, ways: readonly WayBack[], differ: FileDiffer): Promise<Map<string, Delivery>> {
  const deliveries = new Map<string, Delivery>();
  const add = async (moves: Move[]): Promise<void> => {
    for (const delivery of await prepareDeliveries(ctx, moves, differ)) {
      if (delivery.valid) deliveries.set(delivery.device.id, delivery);
    }
  };
  await add(ways.flatMap((way) => moveOf(ctx, way)));
  // A patch or retag that fits only the stopped revision goes with it.
  await add(
    ways.flatMap(({ device, before, members }) => {
      if (deliveries.has(device.id) || !before) return [];
      const replaced = members.at(-1)?.sequence !== before.sequence;
      return [{ device, position: (replaced ? lastPosition : firstPosition)(ctx, before), copyOf: before }];
    }),
  );
  return deliveries;
}

function runsAlready(ctx: Context, { device, releaseId, states, copyOf }: Delivery): boolean {
  const running = findDeployment(ctx, device.current_deployment_id);
  if (running?.release_id !== releaseId || (running.revision_id === null) !== (copyOf?.revision_id === null))
    return false;
  return sameFiles(instanceFiles(ctx, running.instance_ids), states);
}

function goBack(ctx: Context, rollout: RolloutRow, way: WayBack, delivery: Delivery | undefined, trail: Trail): void {
  const { device, members } = way;
  const description = `Takes back rollout ${rollout.number}`;
  const cause: Cause = { actor: SYSTEM, message: description };
  const running = findDeployment(ctx, device.current_deployment_id);
  signal(ctx, "target", device.id);
  if (delivery) recordOwnChanges(ctx, cause, delivery);
  const undoesAfter = way.stays ? undefined : (way.before?.sequence ?? 0);
  if (delivery?.deploys && !runsAlready(ctx, delivery)) {
    deliver(ctx, cause, delivery, { description, undoesAfter, ...trail(delivery) });
  } else {
    if (!delivery || delivery.deploys) withdrawTarget(ctx, device);
    const now = getDevice(ctx, device.id);
    if (now.target_deployment_id && undoesAfter !== undefined)
      disown(ctx, now.id, undoesAfter, now.target_deployment_id);
    moveInPlace(ctx, now, delivery?.position ?? (running ? lastPosition(ctx, running) : way.position));
  }
  if (way.stays || (!delivery && running)) {
    updateMember(ctx, members[0] as MemberRow, { reason: "it keeps these files, since it had none before" });
    return;
  }
  for (const member of members) {
    if (member.state !== "failed") updateMember(ctx, member, { state: "taken_back", reason: null });
  }
  setRolloutOf(ctx, device.id, members.at(-1)?.before_rollout ?? null);
}

/** Takes back the next few devices of a stopped rollout, and cancels those that it had not reached. */
export async function takeBackMembers(
  ctx: Context,
  rollout: RolloutRow,
  most: number,
  differ: FileDiffer,
): Promise<void> {
  const members = ctx.db
    .query<MemberRow, [number, string | null, number]>(
      "SELECT * FROM rollout_members WHERE rollout = ? AND device_id > ? ORDER BY device_id LIMIT ?",
    )
    .all(rollout.number, rollout.undo_cursor, most);
  const devices = members.map((member) => getDevice(ctx, member.device_id));
  const ways = members.flatMap((member, i) => {
    const device = devices[i] as DeviceRow;
    return mustUndo(ctx, rollout, member, device) ? [wayBack(ctx, rollout, member, device)] : [];
  });
  const deliveries = await prepare(ctx, ways, differ);
  await new Promise(setImmediate);

  transaction(ctx, () => {
    const now = rolloutByNumber(ctx, rollout.number);
    if (now.undo !== rollout.undo || now.undo_cursor !== rollout.undo_cursor) return;
    const trail = trailOf(ctx, [...deliveries.values()]);
    let cursor = rollout.undo_cursor;
    for (const [i, member] of members.entries()) {
      const [seen, device] = [devices[i] as DeviceRow, getDevice(ctx, member.device_id)];
      const moved = device.version !== seen.version || device.current_deployment_id !== seen.current_deployment_id;
      if (moved || findMember(ctx, rollout.number, device.id)?.state !== member.state) break;
      const way = ways.find((each) => each.device === seen);
      if (way) goBack(ctx, rollout, way, deliveries.get(device.id), trail);
      else if (["later", "pending", "staged"].includes(member.state)) cancel(ctx, member);
      cursor = device.id;
    }
    const done = members.length < most && cursor === (members.at(-1)?.device_id ?? cursor);
    updateRollout(ctx, rollout, { undo_cursor: done ? null : cursor });
  });
}

function cancel(ctx: Context, member: MemberRow): void {
  const staged = findDeployment(ctx, member.staged_id);
  if (staged) applyEvent(ctx, staged, "dropped");
  if (member.state !== "later") updateMember(ctx, member, { state: "cancelled" });
}
