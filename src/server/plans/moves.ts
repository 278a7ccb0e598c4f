import { ApiError } from "../api/error.ts";
import type { Context } from "../context.ts";
import type { StoredInputs } from "../devices/inputs.ts";
import type { DeviceRow } from "../devices/row.ts";
import type { RevisionRow } from "../revisions/store.ts";
import { checkRolloutMayStart } from "../rollouts/create.ts";
import { makeChange, undoChange } from "../rollouts/inputs-change.ts";
import { countsOf, findMember, type MemberState } from "../rollouts/member.ts";
import { isLastWave, type RolloutRow, rolloutsAtWork } from "../rollouts/row.ts";

/** A device's tags and metadata, as `devices` stores them. */
export type Labels = Pick<StoredInputs, "tags" | "metadata">;

const WAITING: readonly MemberState[] = ["pending", "staged", "later"];
const MOVED: readonly MemberState[] = ["sent", "healthy", "unchanged", "superseded"];
const SETTLE_MS = 8000;

export function sameLabels(a: Labels, b: Labels): boolean {
  return a.tags === b.tags && a.metadata === b.metadata;
}

const labelsOf = ({ tags, metadata }: Labels): Labels => ({ tags, metadata });

export function latestRollout(ctx: Context): RolloutRow | undefined {
  return ctx.db.query<RolloutRow, []>("SELECT * FROM rollouts ORDER BY number DESC LIMIT 1").get() ?? undefined;
}

export function isStopped({ status }: RolloutRow): boolean {
  return status === "aborted" || status === "halted" || status === "superseded";
}

export function awaitsMove(ctx: Context, rollout: RolloutRow, deviceId: string): boolean {
  const state = findMember(ctx, rollout.number, deviceId)?.state;
  return state === "pending" || state === "staged";
}

/** Gives a device's labels with the changes that the latest rollout still has for it. */
export function intendedLabels(ctx: Context): (row: DeviceRow) => Labels {
  const latest = latestRollout(ctx);
  const rows = ctx.db
    .query(
      `SELECT device_id, inputs_change FROM rollout_members
       WHERE rollout = ? AND inputs_change IS NOT NULL AND state IN (SELECT value FROM json_each(?))`,
    )
    .values(latest && !isStopped(latest) ? latest.number : 0, JSON.stringify(WAITING));
  const changes = new Map(rows as [string, string][]);
  return (row) => labelsOf(changes.has(row.id) ? makeChange(row, changes.get(row.id) ?? null) : row);
}

/** Gives a device's labels without the changes that came with later revisions. What was set on it directly stays. */
export function labelsAtRevision(ctx: Context, revision: RevisionRow): (row: DeviceRow) => Labels {
  const rows = ctx.db
    .query<{ device_id: string; inputs_change: string }, [number, string]>(
      `SELECT m.device_id, m.inputs_change FROM rollouts r
       JOIN revisions v ON v.id = r.revision_id JOIN rollout_members m ON m.rollout = r.number
       WHERE v.number > ? AND m.inputs_change IS NOT NULL AND m.state IN (SELECT value FROM json_each(?))
       ORDER BY r.number DESC`,
    )
    .all(revision.number, JSON.stringify(MOVED));
  const changes = Map.groupBy(rows, ({ device_id }) => device_id);
  const undo = (inputs: StoredInputs, change: { inputs_change: string }) => undoChange(inputs, change.inputs_change);
  return (row) => labelsOf((changes.get(row.id) ?? []).reduce(undo, row));
}

export function obstacleToRollout(ctx: Context): string | null {
  try {
    checkRolloutMayStart(ctx);
    return null;
  } catch (cause) {
    if (cause instanceof ApiError) return cause.message;
    throw cause;
  }
}

/** A plan made while devices are being moved would be stale at once, and that lasts only moments. */
export async function untilSettled(ctx: Context): Promise<void> {
  const isMoving = (rollout: RolloutRow): boolean =>
    rollout.undo_cursor !== null ||
    (rollout.status === "running" &&
      isLastWave(rollout) &&
      countsOf(ctx, rollout.number).some(({ state }) => state === "pending" || state === "staged"));
  const deadline = performance.now() + SETTLE_MS;
  while (rolloutsAtWork(ctx).some(isMoving) && performance.now() < deadline) await Bun.sleep(20);
}
