import { type Cause, recordAudit } from "../audit/record.ts";
import type { Context } from "../context.ts";
import { type DeviceRow, getDevice } from "../devices/row.ts";
import { signal, transaction } from "../store/transaction.ts";

/** Shuts out the device's computer and voids its unused tokens. The device and its history stay. */
export function revokeDevice(ctx: Context, cause: Cause, idOrName: string): DeviceRow {
  return transaction(ctx, () => {
    const { id } = getDevice(ctx, idOrName);
    const keys = ctx.db.query("DELETE FROM device_keys WHERE device_id = ?").run(id);
    const tokens = ctx.db.query("DELETE FROM activation_tokens WHERE device_id = ? AND key_id IS NULL").run(id);
    if (keys.changes + tokens.changes > 0) {
      ctx.db
        .query("UPDATE devices SET activated_at = NULL, online = 0, updated_at = ? WHERE id = ?")
        .run(ctx.now().toISOString(), id);
      recordAudit(ctx, cause, { action: "device.revoked", subjectId: id, deviceId: id });
      signal(ctx, "revoked", id);
      signal(ctx, "device", id);
    }
    return getDevice(ctx, id);
  });
}
