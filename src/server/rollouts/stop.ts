import { listNames } from "../../document/problem.ts";
import { type Cause, recordAudit, SYSTEM } from "../audit/record.ts";
import type { Context } from "../context.ts";
import { updateDefault } from "./default.ts";
import { countsOf, sum } from "./member.ts";
import { isOvertaken, type RolloutRow, updateRollout } from "./row.ts";
import { failuresOf, isFailing } from "./waves.ts";

/** From this commit on, no robot is handed the revision. The runner then takes the devices back, a few at a time. */
export function stopRollout(
  ctx: Context,
  cause: Cause,
  rollout: RolloutRow,
  { status, reason, undo }: Pick<RolloutRow, "reason" | "undo"> & { status: "halted" | "aborted" },
): void {
  const ended_at = ctx.now().toISOString();
  updateRollout(ctx, rollout, { status, reason, undo, undo_cursor: "", soak_until: null, ended_at });
  recordAudit(ctx, cause, { action: `rollout.${status}`, subjectId: rollout.id });
  if (rollout.passed) updateDefault(ctx, cause, rollout);
}

export function haltRollout(ctx: Context, rollout: RolloutRow, reason: string): void {
  const undo = rollout.rollback_on_failure ? "all" : "unanswered";
  stopRollout(ctx, { actor: SYSTEM, message: reason }, rollout, { status: "halted", reason, undo });
}

/**
 * A rollout that completed while its robots were offline or held has proved nothing, so their first answers still count.
 * A robot with no earlier files is left out of that: its application may simply not be installed yet.
 */
export function haltIfFailing(ctx: Context, rollout: RolloutRow, hadFiles = true): void {
  const ended = rollout.ended_at !== null;
  if (ended && (rollout.status !== "completed" || !hadFiles || isOvertaken(ctx, rollout))) return;
  const counts = countsOf(ctx, rollout.number);
  if (ended && sum(counts, ({ state }) => state === "healthy") > 0) return;
  if (!isFailing(rollout, counts)) return;
  const names = ctx.db
    .query(
      `SELECT d.name FROM rollout_members m JOIN devices d ON d.id = m.device_id
       WHERE m.rollout = ? AND m.state = 'failed' AND m.wave >= ? LIMIT ?`,
    )
    .values(rollout.number, rollout.first_wave, failuresOf(rollout, counts))
    .flat() as string[];
  haltRollout(ctx, rollout, `${listNames(names)} failed, and the failure threshold is ${rollout.failure_threshold}`);
}
