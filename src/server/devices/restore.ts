import type { Cause } from "../audit/record.ts";
import type { Context } from "../context.ts";
import { deliver } from "../lifecycle/deliver.ts";
import { transaction } from "../store/transaction.ts";
import { restoreDevice } from "./archive.ts";
import { type DeviceRow, getDevice } from "./row.ts";
import { renderRenamed } from "./update.ts";
import { checkVersion } from "./version.ts";

function wasRenamedWhileArchived(ctx: Context, { id, archived_at }: DeviceRow): boolean {
  const sql = `SELECT action FROM audit WHERE device_id = ? AND action IN ('device.renamed', 'device.archived')
               ORDER BY id DESC LIMIT 1`;
  return archived_at !== null && ctx.db.query(sql).values(id)[0]?.[0] === "device.renamed";
}

/** An archived device gets no deployment, so a name that it was given meanwhile reaches its files now. */
export async function restoreAndRender(ctx: Context, cause: Cause, id: string): Promise<DeviceRow> {
  const seen = getDevice(ctx, id);
  const delivery = wasRenamedWhileArchived(ctx, seen) ? await renderRenamed(ctx, seen, seen.name) : undefined;
  return transaction(ctx, () => {
    checkVersion(ctx, getDevice(ctx, id), seen.version);
    const device = restoreDevice(ctx, cause, id);
    if (delivery) deliver(ctx, cause, { ...delivery, device }, { description: `Restored as ${device.name}` });
    return getDevice(ctx, id);
  });
}
