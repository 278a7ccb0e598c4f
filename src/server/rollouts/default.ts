import { type Cause, recordAudit } from "../audit/record.ts";
import type { Context } from "../context.ts";
import { defaultRevision, setDefaultRevision } from "../revisions/store.ts";
import type { RolloutRow } from "./row.ts";

/** The rollout whose revision new devices start on. */
export function defaultRollout(ctx: Context): RolloutRow | undefined {
  const sql = "SELECT * FROM rollouts WHERE status = 'completed' AND passed ORDER BY number DESC LIMIT 1";
  return ctx.db.query<RolloutRow, []>(sql).get() ?? undefined;
}

/** After a rollout to the whole fleet has passed, or was aborted later on. */
export function updateDefault(ctx: Context, cause: Cause, rollout: RolloutRow): void {
  ctx.db
    .query(
      `DELETE FROM default_revisions WHERE revision_id = ?1
       AND NOT EXISTS (SELECT 1 FROM rollouts WHERE revision_id = ?1 AND status = 'completed' AND passed)`,
    )
    .run(rollout.revision_id);
  const [before, after] = [defaultRevision(ctx), defaultRollout(ctx)];
  if (after) setDefaultRevision(ctx, cause, after.revision_id);
  else if (before) {
    ctx.db.query("DELETE FROM settings WHERE key = 'default_revision'").run();
    const changes = [{ path: "/default_revision", before: `${before.number}`, after: null }];
    recordAudit(ctx, cause, { action: "revision.withdrawn", subjectId: before.id, changes });
  }
}
