import { conflict } from "../api/error.ts";
import { type Cause, recordAudit } from "../audit/record.ts";
import type { Context } from "../context.ts";
import { type DeploymentRow, getDeployment } from "../deployments/row.ts";
import { getDevice } from "../devices/row.ts";
import { checkStagedBy, trackStagedSent } from "../rollouts/track.ts";
import { transaction } from "../store/transaction.ts";
import { checkNotArchived, sendDeployment } from "./create.ts";

/** Sends a staged deployment. Doing so twice does nothing more. */
export function deployStaged(ctx: Context, cause: Cause, id: string): DeploymentRow {
  return transaction(ctx, () => {
    const deployment = getDeployment(ctx, id);
    if (deployment.target_status === "deployed") return deployment;
    const device = getDevice(ctx, deployment.device_id);
    checkNotArchived(device);
    if (deployment.target_status === "archived") {
      throw conflict("deployment_archived", `deployment ${id} is archived, and a deployment is used only once`);
    }
    // A rendered one carries inputs, and would undo a patch or retag that was made since.
    const stale = deployment.revision_id !== null && deployment.staged_version !== device.version;
    if (deployment.activity_status === "drifted" || stale) {
      throw conflict(
        "deployment_drifted",
        `device "${device.name}" has changed since deployment ${id} was staged; review what changed, and stage a new one`,
      );
    }
    checkStagedBy(ctx, deployment);
    sendDeployment(ctx, device, deployment);
    trackStagedSent(ctx, device, getDeployment(ctx, id));
    recordAudit(ctx, cause, { action: "deployment.queued", subjectId: id, deviceId: device.id });
    return getDeployment(ctx, id);
  });
}
