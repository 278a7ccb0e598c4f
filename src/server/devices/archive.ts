import { nextUpdate } from "../api/precondition.ts";
import { fieldChanges } from "../audit/fields.ts";
import { type Cause, recordAudit } from "../audit/record.ts";
import type { Context } from "../context.ts";
import { signal, transaction } from "../store/transaction.ts";
import { type DeviceRow, getDevice } from "./row.ts";

function setArchived(ctx: Context, cause: Cause, id: string, archived: boolean): DeviceRow {
  return transaction(ctx, () => {
    const device = getDevice(ctx, id);
    if ((device.archived_at !== null) === archived) return device;
    const now = nextUpdate(ctx, device);
    ctx.db
      .query("UPDATE devices SET archived_at = ?, version = version + 1, updated_at = ? WHERE id = ?")
      .run(archived ? now : null, now, device.id);
    recordAudit(ctx, cause, {
      action: archived ? "device.archived" : "device.restored",
      subjectId: device.id,
      deviceId: device.id,
      changes: fieldChanges({ archived: !archived }, { archived }),
    });
    if (archived) signal(ctx, "revoked", device.id);
    signal(ctx, "device", device.id);
    return getDevice(ctx, device.id);
  });
}

/** Its agent is shut out and its files stay on the robot. Its history, name and key are kept for a restore. */
export function archiveDevice(ctx: Context, cause: Cause, id: string): DeviceRow {
  return setArchived(ctx, cause, id, true);
}

export function restoreDevice(ctx: Context, cause: Cause, id: string): DeviceRow {
  return setArchived(ctx, cause, id, false);
}
