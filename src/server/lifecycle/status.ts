import type { Context } from "../context.ts";
import type { DeploymentRow } from "../deployments/row.ts";
import { signal } from "../store/transaction.ts";
import { type Event, nextStatus, sameStatus } from "./decide.ts";

/** Stores what `event` makes of the deployment's status. */
export function applyEvent(ctx: Context, deployment: DeploymentRow, event: Event): void {
  const next = nextStatus(deployment, event);
  if (sameStatus(deployment, next)) return;
  const now = ctx.now().toISOString();
  ctx.db
    .query(
      `UPDATE deployments
       SET target_status = ?, activity_status = ?, error_status = ?, error_message = ?, waiting_for = ?,
           updated_at = ?, deployed_at = ?, archived_at = ?
       WHERE id = ?`,
    )
    .run(
      next.target_status,
      next.activity_status,
      next.error_status,
      next.error_message,
      next.waiting_for,
      now,
      deployment.deployed_at ?? (next.activity_status === "deployed" ? now : null),
      next.activity_status === "archived" ? (deployment.archived_at ?? now) : null,
      deployment.id,
    );
  signal(ctx, "device", deployment.device_id);
}
