import type { Context } from "../context.ts";
import { CHECKING } from "../lifecycle/decide.ts";
import { signal, transaction } from "../store/transaction.ts";
import { type MemberRow, updateMember } from "./member.ts";
import { type RolloutRow, rolloutByNumber } from "./row.ts";
import { haltIfFailing } from "./stop.ts";
import type { Canaries } from "./waves.ts";

// What the devices of a rollout are doing, as far as the counts cannot tell.

/** `m` has been sent to `d`, whose target is `t`. */
export const SENT = `rollout_members m INDEXED BY rollout_members_sent
  JOIN devices d ON d.id = m.device_id
  LEFT JOIN deployments t ON t.id = d.target_deployment_id
  WHERE m.rollout = $rollout AND m.state = 'sent'`;
const IS_CHECKING = `t.waiting_for IS '${CHECKING}'`;
export const IS_HELD = `(t.waiting_for NOT NULL AND NOT ${IS_CHECKING})`;
const HAS_TIME = "coalesce(t.queued_at > $late, 0)";

type Clock = { rollout: number; late: string };

/** Time during which the server was down does not count against a device. */
function clockOf(ctx: Context, rollout: RolloutRow, startedAt: number): Clock {
  const late = ctx.now().getTime() - rollout.wave_timeout_seconds * 1000;
  return { rollout: rollout.number, late: late < startedAt ? "" : new Date(late).toISOString() };
}

/** Devices that can try the change now, by name. */
export function candidatesOf(ctx: Context, rollout: RolloutRow, most: number): MemberRow[] {
  return ctx.db
    .query<MemberRow, [number, number, number]>(
      `SELECT m.* FROM rollout_members m INDEXED BY rollout_members_pending JOIN devices d ON d.id = m.device_id
       WHERE m.rollout = ? AND m.state = 'pending' AND m.changes = 1 AND d.online AND NOT d.pinned
         AND (? OR NOT EXISTS (SELECT 1 FROM local_edits e WHERE e.device_id = d.id))
       ORDER BY d.name LIMIT ?`,
    )
    .all(rollout.number, rollout.overwrite_local_edits, most);
}

export function canariesOf(ctx: Context, rollout: RolloutRow, startedAt: number, available: boolean): Canaries {
  const { awaited, vanished } = ctx.db
    .query<{ awaited: number; vanished: number }, [Clock & { wave: number; first: number }]>(
      `SELECT total(${HAS_TIME} OR (d.online AND ${IS_CHECKING})) AS awaited,
              total(NOT ${HAS_TIME} AND NOT d.online AND m.wave = $wave) AS vanished
       FROM ${SENT} AND m.wave >= $first`,
    )
    .get({ ...clockOf(ctx, rollout, startedAt), wave: rollout.wave, first: rollout.first_wave }) as Canaries;
  const witness = ctx.db.query(
    `SELECT 1 FROM rollout_members m JOIN devices d ON d.id = m.device_id
     WHERE m.rollout = ? AND m.wave = ? AND m.state = 'healthy' AND d.online LIMIT 1`,
  );
  const witnessed = awaited === 0 && witness.get(rollout.number, rollout.wave) !== null;
  return { awaited, vanished, available, witnessed };
}

/** The last wave waits for the devices that are online and free to deploy, and for those in their health check. */
export function awaitsAnswers(ctx: Context, rollout: RolloutRow, startedAt: number): boolean {
  const found = ctx.db
    .query(
      `SELECT 1 FROM ${SENT} AND d.archived_at IS NULL AND CASE
         WHEN ${IS_CHECKING} THEN d.online OR ${HAS_TIME}
         ELSE d.online AND ${HAS_TIME} AND NOT ${IS_HELD} END
       LIMIT 1`,
    )
    .get(clockOf(ctx, rollout, startedAt));
  return found !== null;
}

/** A robot that took the files and was never heard from again counts as failed. Gives whether there was one. */
export function failSilent(ctx: Context, rollout: RolloutRow, startedAt: number): boolean {
  const clock = clockOf(ctx, rollout, startedAt);
  if (clock.late < rollout.created_at) return false;
  const silent = ctx.db
    .query<MemberRow, [Clock]>(
      `SELECT m.* FROM ${SENT} AND NOT d.online AND ${IS_CHECKING} AND NOT ${HAS_TIME} LIMIT 500`,
    )
    .all(clock);
  if (silent.length === 0) return false;
  transaction(ctx, () => {
    const reason = "it went offline during its health check, and has not come back";
    for (const member of silent) updateMember(ctx, member, { state: "failed", reason });
    haltIfFailing(ctx, rolloutByNumber(ctx, rollout.number));
    signal(ctx, "rollout");
  });
  return true;
}
