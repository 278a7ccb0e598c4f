import { conflict } from "../api/error.ts";
import { type Cause, recordAudit } from "../audit/record.ts";
import type { Context } from "../context.ts";
import type { StoredPatchEntry } from "../devices/inputs.ts";
import { getDevice } from "../devices/row.ts";
import { entryKey } from "../lifecycle/changes.ts";
import { newId } from "../store/id.ts";
import { signal, transaction } from "../store/transaction.ts";
import type { InputsChange } from "./inputs-change.ts";
import { countsOf, sum } from "./member.ts";
import { isLastWave, type RolloutRow, rolloutsAtWork, updateRollout } from "./row.ts";
import { normalWaves } from "./waves.ts";

export interface RolloutMove {
  readonly deviceId: string;
  /** As `devices` stores them, and only where they change. */
  readonly tags?: string;
  readonly metadata?: string;
  /** `path` is a JSON Pointer. */
  readonly dropPatchEntries?: readonly Pick<StoredPatchEntry, "config_type" | "slot" | "path">[];
}

export interface NewRollout {
  readonly revisionId: string;
  readonly moves: readonly RolloutMove[];
  /** What promotion takes later. */
  readonly rest: readonly RolloutMove[];
  readonly wholeFleet: boolean;
  readonly waves?: readonly string[];
  readonly soakSeconds?: number;
  readonly waveTimeoutSeconds?: number;
  readonly failureThreshold?: string;
  readonly rollbackOnFailure?: boolean;
  readonly stage?: boolean;
  readonly overwriteLocalEdits?: boolean;
}

function obstacleOf(ctx: Context, rollout: RolloutRow): string | undefined {
  const { number, status } = rollout;
  if (rollout.undo_cursor !== null) return "is still taking devices back. Try again in a moment.";
  if (status === "staged") return undefined;
  const abort = `or stop it with: miru rollout abort ${number}`;
  if (status === "paused") return `is paused. Finish it with: miru rollout resume ${number}, ${abort}`;
  if (!isLastWave(rollout)) return `has waves to go. Wait for it, ${abort}`;
  const unsent = sum(countsOf(ctx, number), ({ state }) => state === "pending" || state === "staged");
  return unsent > 0 ? "is still being sent. Try again in a moment." : undefined;
}

/**
 * A later revision holds an earlier one's changes, and would carry them past the waves that are still testing them.
 * So a rollout may start only once those before it have nothing left to send.
 */
export function checkRolloutMayStart(ctx: Context, except?: RolloutRow): void {
  for (const rollout of rolloutsAtWork(ctx)) {
    const obstacle = rollout.id === except?.id ? undefined : obstacleOf(ctx, rollout);
    if (obstacle) {
      throw conflict("rollout_in_progress", `rollout ${rollout.number} ${obstacle}`, { rollout_id: rollout.id });
    }
  }
}

/** Only records what is to be done, and gives the rollout's id. The runner does it. */
export function createRollout(ctx: Context, cause: Cause, request: NewRollout): string {
  return transaction(ctx, () => {
    checkRolloutMayStart(ctx);
    const [id, now] = [newId("rlt"), ctx.now().toISOString()];
    const staged = rolloutsAtWork(ctx).filter(({ status }) => status === "staged");
    const { lastInsertRowid } = ctx.db
      .query(
        `INSERT INTO rollouts (id, revision_id, status, whole_fleet, waves, soak_seconds, wave_timeout_seconds,
           failure_threshold, rollback_on_failure, overwrite_local_edits, actor, message, created_at, updated_at)
         VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`,
      )
      .run(
        id,
        request.revisionId,
        request.stage ? "staged" : "running",
        request.wholeFleet ? 1 : 0,
        JSON.stringify(normalWaves(request.waves)),
        request.soakSeconds ?? 0,
        request.waveTimeoutSeconds ?? 300,
        request.failureThreshold ?? "0",
        request.rollbackOnFailure === false ? 0 : 1,
        request.overwriteLocalEdits ? 1 : 0,
        JSON.stringify(cause.actor),
        cause.message,
        now,
        now,
      );
    addMembers(ctx, Number(lastInsertRowid), "pending", request.moves);
    addMembers(ctx, Number(lastInsertRowid), "later", request.rest);
    recordAudit(ctx, cause, { action: "rollout.created", subjectId: id });
    for (const old of staged) {
      const reason = `rollout ${lastInsertRowid} came before this one was promoted`;
      updateRollout(ctx, old, { status: "superseded", reason, ended_at: now });
      recordAudit(ctx, cause, { action: "rollout.superseded", subjectId: old.id });
    }
    signal(ctx, "rollout");
    return id;
  });
}

export function addMembers(
  ctx: Context,
  rollout: number,
  state: "pending" | "later",
  moves: readonly RolloutMove[],
): void {
  const rows = moves.map((move) => [move.deviceId, changeOf(ctx, move)]);
  ctx.db
    .query(
      `INSERT OR IGNORE INTO rollout_members (rollout, device_id, state, inputs_change)
       SELECT ?, value ->> 0, ?, value ->> 1 FROM json_each(?)`,
    )
    .run(rollout, state, JSON.stringify(rows));
}

function changeOf(ctx: Context, { deviceId, tags, metadata, dropPatchEntries = [] }: RolloutMove): string | null {
  if (tags === undefined && metadata === undefined && dropPatchEntries.length === 0) return null;
  const device = getDevice(ctx, deviceId);
  const keys = new Set(dropPatchEntries.map(entryKey));
  const dropped = (JSON.parse(device.patch) as StoredPatchEntry[]).filter((entry) => keys.has(entryKey(entry)));
  const change: InputsChange = {
    ...(tags !== undefined && { tags: [device.tags, tags] }),
    ...(metadata !== undefined && { metadata: [device.metadata, metadata] }),
    ...(dropped.length > 0 && { dropped }),
  };
  return JSON.stringify(change);
}
