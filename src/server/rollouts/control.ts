import type { AbortRollout, PromoteRollout, Rollout, RolloutAction } from "../../protocol/rollout.ts";
import { conflict } from "../api/error.ts";
import { type Cause, recordAudit } from "../audit/record.ts";
import type { Context } from "../context.ts";
import { getDevice } from "../devices/row.ts";
import { clearWay } from "../local-edits/decide.ts";
import { transaction } from "../store/transaction.ts";
import { startNextWave, startStaged } from "./advance.ts";
import { checkRolloutMayStart } from "./create.ts";
import { getRollout, isLastWave, isOvertaken, type RolloutRow, updateRollout, wavesOf } from "./row.ts";
import { stopRollout } from "./stop.ts";
import { normalWaves } from "./waves.ts";

export type Action = Rollout["actions"][number];

const OVERTAKEN = "a later rollout builds on it";

/** Why `action` cannot be taken now; `undefined` where it can. */
export function refusalOf(rollout: RolloutRow, overtaken: boolean, action: Action): string | undefined {
  const { status } = rollout;
  const state = `it is ${status}`;
  switch (action) {
    case "pause":
      return status === "running" ? undefined : state;
    case "resume":
      if (status === "staged") return "it is staged. Send it with: miru rollout promote";
      return status === "paused" ? undefined : state;
    case "abort":
      if (rollout.undo === "all") return `it is ${status}, and has been taken back`;
      return rollout.ended_at !== null && overtaken ? `${OVERTAKEN}. Apply the earlier revision instead.` : undefined;
    case "promote":
      if (status === "staged" || (status === "running" && !isLastWave(rollout))) return undefined;
      if (status === "running") return "its devices have yet to answer";
      if (status !== "completed") return state;
      if (rollout.whole_fleet) return "it has reached the whole fleet";
      return overtaken ? OVERTAKEN : undefined;
  }
}

function act(
  ctx: Context,
  key: string,
  action: Action,
  request: RolloutAction,
  write: (rollout: RolloutRow) => void,
): RolloutRow {
  return transaction(ctx, () => {
    const rollout = getRollout(ctx, key);
    const { number, status, reason } = rollout;
    if (request.expected_status !== undefined && request.expected_status !== status) {
      const why = reason ? `: ${reason}` : "";
      throw conflict("rollout_changed", `rollout ${number} is now ${status}${why}`, { status });
    }
    const refusal = refusalOf(rollout, isOvertaken(ctx, rollout), action);
    if (refusal) throw conflict("rollout_state", `cannot ${action} rollout ${number}: ${refusal}`, { status });
    write(rollout);
    return getRollout(ctx, rollout.id);
  });
}

/** No more devices are sent. Those already sent go on, and their failures still halt it. */
export function pauseRollout(ctx: Context, cause: Cause, key: string, request: RolloutAction = {}): RolloutRow {
  return act(ctx, key, "pause", request, (rollout) => {
    updateRollout(ctx, rollout, { status: "paused", reason: wordsOf("paused", cause) });
    recordAudit(ctx, cause, { action: "rollout.paused", subjectId: rollout.id });
  });
}

export function resumeRollout(ctx: Context, cause: Cause, key: string, request: RolloutAction = {}): RolloutRow {
  return act(ctx, key, "resume", request, (rollout) => {
    updateRollout(ctx, rollout, { status: "running", reason: null });
    recordAudit(ctx, cause, { action: "rollout.resumed", subjectId: rollout.id });
  });
}

export function abortRollout(ctx: Context, cause: Cause, key: string, request: AbortRollout = {}): RolloutRow {
  return act(ctx, key, "abort", request, (rollout) => {
    const undo = request.keep ? "unanswered" : "all";
    stopRollout(ctx, cause, rollout, { status: "aborted", reason: wordsOf("aborted", cause), undo });
  });
}

function wordsOf(verb: string, { actor, message }: Cause): string {
  return `${verb} by ${actor.name}${message ? `: ${message}` : ""}`;
}

function editedAndSent(ctx: Context, { number }: RolloutRow): string[] {
  const sql = `SELECT DISTINCT device_id FROM local_edits CROSS JOIN rollout_members USING (device_id)
               WHERE rollout = ? AND state = 'sent'`;
  return ctx.db.query(sql).values(number).flat() as string[];
}

/** Takes the next step now: sends a staged rollout, starts the next wave, or takes a partial one to the rest. */
export function promoteRollout(ctx: Context, cause: Cause, key: string, request: PromoteRollout = {}): RolloutRow {
  return act(ctx, key, "promote", request, (rollout) => {
    const flag = (given: boolean | undefined, old: 0 | 1): 0 | 1 => (given === undefined ? old : given ? 1 : 0);
    updateRollout(ctx, rollout, {
      soak_seconds: request.soak_seconds ?? rollout.soak_seconds,
      wave_timeout_seconds: request.wave_timeout_seconds ?? rollout.wave_timeout_seconds,
      failure_threshold: request.failure_threshold ?? rollout.failure_threshold,
      rollback_on_failure: flag(request.rollback_on_failure, rollout.rollback_on_failure),
      overwrite_local_edits: flag(request.overwrite_local_edits, rollout.overwrite_local_edits),
    });
    recordAudit(ctx, cause, { action: "rollout.promoted", subjectId: rollout.id });
    if (request.overwrite_local_edits)
      for (const id of editedAndSent(ctx, rollout)) clearWay(ctx, cause, getDevice(ctx, id));
    const waves = normalWaves(request.waves);
    const passed = wavesOf(rollout).slice(0, rollout.wave);
    if (rollout.status === "running") {
      if (request.waves) updateRollout(ctx, rollout, { waves: JSON.stringify([...passed, ...waves]) });
      return startNextWave(ctx, cause, rollout);
    }
    checkRolloutMayStart(ctx, rollout);
    if (rollout.status === "staged") {
      if (request.waves) updateRollout(ctx, rollout, { waves: JSON.stringify(waves) });
      return startStaged(ctx, rollout);
    }
    ctx.db
      .query("UPDATE rollout_members SET state = 'pending' WHERE rollout = ? AND state = 'later'")
      .run(rollout.number);
    updateRollout(ctx, rollout, {
      status: "running",
      whole_fleet: 1,
      waves: JSON.stringify([...passed, ...waves]),
      first_wave: rollout.wave + 1,
      wave: rollout.wave + 1,
      reason: null,
      ended_at: null,
    });
  });
}
