import type { Context } from "../context.ts";
import type { DeviceRow } from "../devices/row.ts";

const PAGE = 1000;

/** Every device, archived ones too, by name. Other requests get a turn between pages. */
export async function readAllDevices(ctx: Context): Promise<DeviceRow[]> {
  const query = ctx.db.query<DeviceRow, [string]>(`SELECT * FROM devices WHERE name > ? ORDER BY name LIMIT ${PAGE}`);
  const rows = query.all("");
  for (let read = rows.length; read === PAGE; ) {
    await new Promise(setImmediate);
    const page = query.all((rows.at(-1) as DeviceRow).name);
    rows.push(...page);
    read = page.length;
  }
  return rows;
}
