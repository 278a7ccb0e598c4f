import type { RolloutStatus } from "../../protocol/rollout.ts";
import { notFound } from "../api/error.ts";
import type { Cause } from "../audit/record.ts";
import type { Context } from "../context.ts";
import { signal } from "../store/transaction.ts";

export interface RolloutRow {
  readonly number: number;
  readonly id: string;
  readonly revision_id: string;
  readonly status: RolloutStatus;
  readonly reason: string | null;
  readonly whole_fleet: 0 | 1;
  readonly passed: 0 | 1;
  /** A JSON list. */
  readonly waves: string;
  readonly first_wave: number;
  readonly wave: number;
  readonly soak_until: string | null;
  readonly soak_seconds: number;
  readonly wave_timeout_seconds: number;
  readonly failure_threshold: string;
  readonly rollback_on_failure: 0 | 1;
  readonly overwrite_local_edits: 0 | 1;
  readonly undo: "all" | "unanswered" | null;
  readonly undo_cursor: string | null;
  /** JSON. */
  readonly actor: string;
  readonly message: string;
  readonly created_at: string;
  readonly updated_at: string;
  readonly ended_at: string | null;
}

export function rolloutByNumber(ctx: Context, number: number): RolloutRow {
  return ctx.db.query<RolloutRow, [number]>("SELECT * FROM rollouts WHERE number = ?").get(number) as RolloutRow;
}

/** By its id, its number, or the word `latest`. */
export function getRollout(ctx: Context, key: string): RolloutRow {
  const where = key === "latest" ? "?1 IS NOT NULL" : /^\d+$/.test(key) ? "number = ?1" : "id = ?1";
  const rollout = ctx.db
    .query<RolloutRow, [string]>(`SELECT * FROM rollouts WHERE ${where} ORDER BY number DESC LIMIT 1`)
    .get(key);
  if (rollout) return rollout;
  throw notFound("rollout", key, key === "latest" ? "; miru apply starts the first" : "");
}

/** Those that have not ended, or are still taking devices back. Oldest first. */
export function rolloutsAtWork(ctx: Context): RolloutRow[] {
  return ctx.db
    .query<RolloutRow, []>("SELECT * FROM rollouts WHERE ended_at IS NULL OR undo_cursor IS NOT NULL ORDER BY number")
    .all();
}

/** Whether a later rollout has been sent and not taken back. Its revision builds on this one's. */
export function isOvertaken(ctx: Context, rollout: RolloutRow): boolean {
  const sql = "SELECT 1 FROM rollouts WHERE number > ? AND status IN ('running', 'paused', 'completed') LIMIT 1";
  return ctx.db.query(sql).get(rollout.number) !== null;
}

export function updateRollout(ctx: Context, rollout: RolloutRow, fields: Partial<RolloutRow>): void {
  const all = { ...fields, updated_at: ctx.now().toISOString() };
  const columns = Object.keys(all).map((column) => `${column} = ?`);
  ctx.db.query(`UPDATE rollouts SET ${columns.join(", ")} WHERE number = ?`).run(...Object.values(all), rollout.number);
  signal(ctx, "rollout");
}

export function wavesOf(rollout: Pick<RolloutRow, "waves">): string[] {
  return JSON.parse(rollout.waves);
}

export function isLastWave(rollout: RolloutRow): boolean {
  return rollout.wave === wavesOf(rollout).length;
}

/** What a rollout does, it does in the name of whoever started it. */
export function causeOf(rollout: RolloutRow): Cause {
  return { actor: JSON.parse(rollout.actor), message: rollout.message };
}
