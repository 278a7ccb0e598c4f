import { conflict } from "../api/error.ts";
import { type Cause, recordAudit } from "../audit/record.ts";
import type { Context } from "../context.ts";
import { type DeploymentRow, getDeployment } from "../deployments/row.ts";
import { trackStagedArchived } from "../rollouts/track.ts";
import { transaction } from "../store/transaction.ts";
import { applyEvent } from "./status.ts";

/** Archives a staged or drifted deployment. Doing so twice does nothing more. */
export function archiveStaged(ctx: Context, cause: Cause, id: string): DeploymentRow {
  return transaction(ctx, () => {
    const deployment = getDeployment(ctx, id);
    if (deployment.activity_status === "archived") return deployment;
    if (deployment.target_status !== "staged") {
      throw conflict(
        "deployment_not_staged",
        `deployment ${id} is ${deployment.activity_status}; only a staged or drifted one can be archived. Replace it with another, or roll the device back.`,
      );
    }
    applyEvent(ctx, deployment, "dropped");
    trackStagedArchived(ctx, deployment);
    recordAudit(ctx, cause, { action: "deployment.archived", subjectId: id, deviceId: deployment.device_id });
    return getDeployment(ctx, id);
  });
}
