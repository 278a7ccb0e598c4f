import type { FileDiffer } from "../../fleet/plan/changes.ts";
import { type Cause, recordAudit, SYSTEM } from "../audit/record.ts";
import type { Context } from "../context.ts";
import { transaction } from "../store/transaction.ts";
import { updateDefault } from "./default.ts";
import { type Count, countsOf, type MemberRow, sum } from "./member.ts";
import { isLastWave, isOvertaken, type RolloutRow, updateRollout, wavesOf } from "./row.ts";
import { sendMembers, surveyMembers } from "./send.ts";
import { haltRollout } from "./stop.ts";
import { takeBackMembers } from "./take-back.ts";
import { awaitsAnswers, canariesOf, candidatesOf, failSilent } from "./watch.ts";
import { failuresOf, nextStep } from "./waves.ts";

/** Devices to a transaction: few enough that it never holds up the event loop. */
const BATCH = 64;

/** What the runner holds in memory. Losing it loses nothing. */
export interface Run {
  /** When this server began to serve, in milliseconds since 1970. */
  readonly startedAt: number;
  readonly differ: FileDiffer;
}

function pendingOf(ctx: Context, rollout: RolloutRow, where: string): MemberRow[] {
  const from = "rollout_members INDEXED BY rollout_members_pending";
  return ctx.db
    .query<MemberRow, [number]>(
      `SELECT * FROM ${from} WHERE rollout = ? AND state = 'pending' AND ${where} LIMIT ${BATCH}`,
    )
    .all(rollout.number);
}

/** Does the next small piece of a rollout's work, from what is stored alone. Gives false where there is none for now. */
export async function advanceRollout(ctx: Context, rollout: RolloutRow, run: Run): Promise<boolean> {
  if (rollout.undo_cursor !== null) return takeBackMembers(ctx, rollout, BATCH, run.differ).then(() => true);
  if (rollout.ended_at !== null || rollout.status === "paused") return false;
  if (rollout.status === "staged" || !isLastWave(rollout)) {
    const unknown = pendingOf(ctx, rollout, "changes IS NULL");
    if (unknown.length > 0) return surveyMembers(ctx, rollout, unknown, run.differ).then(() => true);
  }
  const counts = countsOf(ctx, rollout.number);
  if (rollout.status === "staged") return startIfAllSent(ctx, rollout, counts);
  if (!isLastWave(rollout)) return failSilent(ctx, rollout, run.startedAt) || advanceWave(ctx, rollout, counts, run);

  const pending = pendingOf(ctx, rollout, "1");
  if (pending.length > 0) return sendMembers(ctx, rollout, pending, run.differ).then(() => true);
  if (failSilent(ctx, rollout, run.startedAt)) return true;
  if (awaitsAnswers(ctx, rollout, run.startedAt)) return false;
  transaction(ctx, () => complete(ctx, rollout, counts));
  return true;
}

export function startStaged(ctx: Context, rollout: RolloutRow): void {
  ctx.db
    .query("UPDATE rollout_members SET state = 'pending' WHERE rollout = ? AND state = 'staged'")
    .run(rollout.number);
  updateRollout(ctx, rollout, { status: "running" });
}

/** Someone sent the staged deployments one by one. */
function startIfAllSent(ctx: Context, rollout: RolloutRow, counts: readonly Count[]): boolean {
  const has = (...states: string[]): boolean => counts.some(({ state }) => states.includes(state));
  if (has("staged") || !has("sent", "healthy")) return false;
  transaction(ctx, () => startStaged(ctx, rollout));
  return true;
}

export function startNextWave(ctx: Context, cause: Cause, rollout: RolloutRow): void {
  const wave = rollout.wave + 1;
  updateRollout(ctx, rollout, { wave, soak_until: null, reason: null });
  const changes = [{ path: "/wave", before: `${rollout.wave}`, after: `${wave}` }];
  recordAudit(ctx, cause, { action: "rollout.advanced", subjectId: rollout.id, changes });
}

async function advanceWave(ctx: Context, rollout: RolloutRow, counts: readonly Count[], run: Run): Promise<boolean> {
  const note = (reason: string | null, soak_until: string | null): false => {
    if (reason !== rollout.reason || soak_until !== rollout.soak_until)
      updateRollout(ctx, rollout, { reason, soak_until });
    return false;
  };
  // Looking for devices that could be sent next reads all that are pending, so it is done only where one is wanted.
  const canaries = canariesOf(ctx, rollout, run.startedAt, true);
  let step = nextStep(rollout, counts, canaries);
  if (step.do === "send") {
    const candidates = candidatesOf(ctx, rollout, Math.min(step.most, BATCH));
    if (candidates.length > 0) {
      note(null, null);
      return sendMembers(ctx, rollout, candidates, run.differ).then(() => true);
    }
    step = nextStep(rollout, counts, { ...canaries, available: false });
  }
  if (step.do === "wait") return note(step.reason, null);
  if (step.do === "halt") {
    const { reason } = step;
    transaction(ctx, () => haltRollout(ctx, rollout, reason));
    return true;
  }
  const now = ctx.now();
  const until = rollout.soak_until ?? new Date(now.getTime() + rollout.soak_seconds * 1000).toISOString();
  if (step.do === "soak" && now.toISOString() < until) return note(null, until);
  const message = `wave ${rollout.wave} of ${wavesOf(rollout).length} is healthy`;
  transaction(ctx, () => startNextWave(ctx, { actor: SYSTEM, message }, rollout));
  return true;
}

function complete(ctx: Context, rollout: RolloutRow, counts: readonly Count[]): void {
  const healthy = sum(counts, ({ state }) => state === "healthy");
  const replaced = healthy === 0 && counts.some(({ state }) => state === "superseded") && isOvertaken(ctx, rollout);
  const disproved = healthy === 0 && failuresOf(rollout, counts) > 0;
  const status = replaced ? "superseded" : "completed";
  const passed = rollout.whole_fleet === 1 && !replaced && !disproved;
  let reason: string | null = null;
  if (replaced) reason = "a later rollout came before any device had answered";
  else if (disproved) reason = "no device was healthy, so new devices do not start on this revision";
  updateRollout(ctx, rollout, { status, reason, passed: passed ? 1 : 0, ended_at: ctx.now().toISOString() });
  const cause = { actor: SYSTEM, message: reason ?? "" };
  recordAudit(ctx, cause, { action: `rollout.${status}`, subjectId: rollout.id });
  if (passed) updateDefault(ctx, cause, rollout);
}
