import type { Obstacle, Resolution } from "../../protocol/agent.ts";
import { type AuditChange, type Cause, recordAudit } from "../audit/record.ts";
import type { Context } from "../context.ts";
import { findDeployment } from "../deployments/row.ts";
import type { DeviceRow } from "../devices/row.ts";
import { applyEvent } from "../lifecycle/status.ts";
import { signal } from "../store/transaction.ts";
import { type LocalEditRow, localEditsOf } from "./record.ts";

/** Tells the robot what becomes of an edit. The edit stays listed until the robot says that it is gone. */
export function decideEdit(
  ctx: Context,
  cause: Cause,
  edit: Pick<LocalEditRow, "device_id" | "filepath" | "config_type" | "adopted">,
  action: Resolution["action"],
  changes: readonly AuditChange[] = [{ config_type: edit.config_type, path: "", before: null, after: null }],
): void {
  const id = edit.device_id;
  ctx.db
    .query("UPDATE local_edits SET resolution = ?, adopted = ? WHERE device_id = ? AND filepath = ?")
    .run(action, edit.adopted, id, edit.filepath);
  recordAudit(ctx, cause, { action: `local_edit.${action}ed`, subjectId: id, deviceId: id, changes });
  signal(ctx, "target", id);
  signal(ctx, "device", id);
}

/** Lets a target that was sent earlier, and is still on its way, overwrite the edits that hold it back. */
export function clearWay(ctx: Context, cause: Cause, device: DeviceRow): void {
  if (device.target_deployment_id === device.current_deployment_id) return;
  for (const edit of localEditsOf(ctx, device.id)) if (edit.resolution === null) decideEdit(ctx, cause, edit, "revert");
  // Whoever follows the deployment would otherwise take it as held, and stop before the robot has answered.
  const target = findDeployment(ctx, device.target_deployment_id);
  const obstacles: Obstacle[] = JSON.parse(target?.waiting_for ?? "[]");
  const waiting_for = obstacles.filter(({ kind }) => kind !== "local_edit");
  if (target && waiting_for.length < obstacles.length) applyEvent(ctx, target, { state: "waiting", waiting_for });
}
