import type { List } from "../../protocol/envelope.ts";
import { type Rollout, RolloutCounts, type RolloutDevice, type RolloutDeviceState } from "../../protocol/rollout.ts";
import { anyOf, listRows, type Page } from "../api/list.ts";
import type { Context } from "../context.ts";
import { describeWait, type Status } from "../lifecycle/decide.ts";
import { getRevision } from "../revisions/store.ts";
import { type Action, refusalOf } from "./control.ts";
import { type Count, countsOf, type MemberRow, sum, targetAt } from "./member.ts";
import { causeOf, isOvertaken, type RolloutRow, wavesOf } from "./row.ts";
import { IS_HELD, SENT } from "./watch.ts";
import { quotaAt } from "./waves.ts";

const ACTIONS: readonly Action[] = ["pause", "resume", "abort", "promote"];
const SHOWN_STATE = `CASE WHEN m.state <> 'sent' THEN m.state WHEN NOT d.online THEN 'offline'
  WHEN ${IS_HELD} THEN 'waiting' ELSE 'deploying' END`;

interface Shown {
  readonly wave: number;
  readonly state: RolloutDeviceState;
  readonly n: number;
}

const EVERY_SENT = `SELECT m.wave, ${SHOWN_STATE} AS state, count(*) AS n FROM ${SENT} GROUP BY 1, 2`;
const IF_SENT = "CROSS JOIN rollout_members m ON m.rollout = $rollout AND m.device_id = d.id AND m.state = 'sent'";
const OFFLINE_AND_WAITING = `
  SELECT m.wave, 'offline' AS state, count(*) AS n FROM devices d ${IF_SENT} WHERE d.online = 0 GROUP BY 1
  UNION ALL
  SELECT m.wave, 'waiting', count(*) FROM deployments t
  CROSS JOIN devices d ON d.id = t.device_id AND d.target_deployment_id = t.id ${IF_SENT}
  WHERE d.online AND ${IS_HELD} GROUP BY 1`;

/** Reads whichever are fewer: the devices that were sent the change, or those that are not simply deploying it. */
function shownCounts(ctx: Context, rollout: RolloutRow, counts: readonly Count[]): Shown[] {
  const read = (sql: string): Shown[] =>
    ctx.db.query<Shown, [{ rollout: number }]>(sql).all({ rollout: rollout.number });
  const sent = counts.filter(({ state }) => state === "sent");
  const others = counts.filter(({ state }) => state !== "sent") as Shown[];
  const offlineAtLeast = ctx.db.query("SELECT 1 FROM devices WHERE online = 0 LIMIT 1 OFFSET ? - 1");
  if (sent.length === 0) return others;
  if (offlineAtLeast.get(sum(sent, () => true))) return [...others, ...read(EVERY_SENT)];
  const held = read(OFFLINE_AND_WAITING);
  const deploying = [...sent, ...held.map(({ wave, n }) => ({ wave, n: -n }))];
  return [...others, ...held, ...deploying.map(({ wave, n }): Shown => ({ wave, state: "deploying", n }))];
}

function tally(shown: readonly Shown[]): RolloutCounts {
  const counts = Object.fromEntries(Object.keys(RolloutCounts.shape).map((state) => [state, 0])) as RolloutCounts;
  for (const { state, n } of shown) counts[state] += n;
  return counts;
}

function wavesFor(
  rollout: RolloutRow,
  counts: readonly Count[],
  shown: readonly Shown[],
  total: number,
): Rollout["waves"] {
  const sizes = wavesOf(rollout);
  let placed = 0;
  return sizes.map((size, i) => {
    const number = i + 1;
    const reached = sum(counts, ({ wave }) => wave === number);
    const quota = (wave: number): number => (wave < rollout.first_wave ? 0 : quotaAt(rollout, counts, wave));
    const share = number < rollout.wave ? reached : Math.max(reached, quota(number) - quota(number - 1));
    const planned = Math.min(total - placed, number === sizes.length ? total : share);
    placed += planned;
    return { number, size, planned, counts: tally(shown.filter(({ wave }) => wave === number)) };
  });
}

export function presentRollout(ctx: Context, rollout: RolloutRow): Rollout {
  const counts = countsOf(ctx, rollout.number);
  const shown = shownCounts(ctx, rollout, counts);
  const total = sum(counts, ({ state }) => state !== "later");
  const overtaken = isOvertaken(ctx, rollout);
  const staging =
    rollout.status === "staged" && counts.some(({ state, changes }) => state === "pending" && changes < 0);
  return {
    object: "rollout",
    id: rollout.id,
    number: rollout.number,
    revision_id: rollout.revision_id,
    revision_number: getRevision(ctx, rollout.revision_id).number,
    status: rollout.status,
    reason: rollout.reason,
    busy: staging || rollout.undo_cursor !== null,
    whole_fleet: rollout.whole_fleet === 1,
    actions: ACTIONS.filter((action) => refusalOf(rollout, overtaken, action) === undefined),
    wave: rollout.wave,
    waves: wavesFor(rollout, counts, shown, total),
    next_wave_at: rollout.soak_until,
    total,
    counts: tally(shown),
    soak_seconds: rollout.soak_seconds,
    wave_timeout_seconds: rollout.wave_timeout_seconds,
    failure_threshold: rollout.failure_threshold,
    rollback_on_failure: rollout.rollback_on_failure === 1,
    overwrite_local_edits: rollout.overwrite_local_edits === 1,
    author: causeOf(rollout).actor.name,
    message: rollout.message,
    created_at: rollout.created_at,
    updated_at: rollout.updated_at,
    ended_at: rollout.ended_at,
  };
}

type DeviceLine = Omit<MemberRow, "state"> & Status & { name: string; shown: RolloutDeviceState };

export function listRolloutDevices(
  ctx: Context,
  rollout: RolloutRow,
  query: Page & { state?: readonly RolloutDeviceState[]; wave?: number },
): List<RolloutDevice> {
  const selection = {
    columns: `m.*, d.name, ${SHOWN_STATE} AS shown, t.waiting_for, t.error_status, t.error_message`,
    from: `rollout_members m JOIN devices d ON d.id = m.device_id
           LEFT JOIN deployments t ON m.state = 'sent' AND t.id = d.target_deployment_id`,
    where: [
      ["m.rollout = ?", rollout.number] as const,
      anyOf(SHOWN_STATE, query.state),
      query.wave !== undefined && (["m.wave = ?", query.wave] as const),
    ],
    orderBy: "m.wave = 0, m.wave, d.name",
  };
  return listRows(ctx, query, selection, (line: DeviceLine) => ({
    object: "rollout_device",
    device_id: line.device_id,
    device_name: line.name,
    state: line.shown,
    wave: line.wave || null,
    deployment_id:
      line.sequence === line.before_sequence ? line.staged_id : (targetAt(ctx, line, line.sequence)?.id ?? null),
    reason: line.reason ?? describeWait(line),
  }));
}
