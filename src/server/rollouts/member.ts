import type { Context } from "../context.ts";
import type { DeploymentRow } from "../deployments/row.ts";

export type MemberState =
  | "later"
  | "pending"
  | "staged"
  /** Its deployment is the target, or one that was made on top of it. A device is `sent` in one rollout at most. */
  | "sent"
  | "healthy"
  | "unchanged"
  | "failed"
  | "invalid"
  | "skipped"
  | "superseded"
  | "taken_back"
  | "cancelled";

/** One device in one rollout. */
export interface MemberRow {
  readonly rollout: number;
  readonly device_id: string;
  readonly state: MemberState;
  /** 0 until its turn. */
  readonly wave: number;
  readonly changes: 0 | 1 | null;
  readonly inputs_change: string | null;
  readonly reason: string | null;
  readonly staged_id: string | null;
  readonly sequence: number | null;
  readonly before_sequence: number | null;
  readonly before_revision: number | null;
  readonly before_rollout: number | null;
}

export function findMember(ctx: Context, rollout: number | null, deviceId: string): MemberRow | undefined {
  if (rollout === null) return undefined;
  const sql = "SELECT * FROM rollout_members WHERE rollout = ? AND device_id = ?";
  return ctx.db.query<MemberRow, [number, string]>(sql).get(rollout, deviceId) ?? undefined;
}

/** The device's target after the member's move, or before it. */
export function targetAt(
  ctx: Context,
  { device_id }: Pick<MemberRow, "device_id">,
  sequence: number | null,
): DeploymentRow | undefined {
  const sql = "SELECT * FROM deployments WHERE device_id = ? AND sequence = ? ORDER BY rowid DESC LIMIT 1";
  return ctx.db.query<DeploymentRow, [string, number | null]>(sql).get(device_id, sequence) ?? undefined;
}

export function updateMember(ctx: Context, member: MemberRow, fields: Partial<MemberRow>): void {
  const columns = Object.keys(fields).map((column) => `${column} = ?`);
  ctx.db
    .query(`UPDATE rollout_members SET ${columns.join(", ")} WHERE rollout = ? AND device_id = ?`)
    .run(...Object.values(fields), member.rollout, member.device_id);
}

export function setRolloutOf(ctx: Context, deviceId: string, rollout: number | null): void {
  ctx.db.query("UPDATE devices SET rollout_number = ? WHERE id = ?").run(rollout, deviceId);
}

/** How many members are alike. `changes` is -1 where it is not known. */
export interface Count extends Pick<MemberRow, "wave" | "state"> {
  readonly changes: -1 | 0 | 1;
  readonly n: number;
}

export function countsOf(ctx: Context, rollout: number): Count[] {
  return ctx.db.query<Count, [number]>("SELECT * FROM rollout_counts WHERE rollout = ? AND n > 0").all(rollout);
}

export function sum(counts: readonly Count[], where: (count: Count) => boolean): number {
  return counts.reduce((total, count) => total + (where(count) ? count.n : 0), 0);
}
