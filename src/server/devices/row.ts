import { didYouMean } from "../../document/nearest.ts";
import { notFound } from "../api/error.ts";
import type { Context } from "../context.ts";
import type { StoredInputs } from "./inputs.ts";

export interface DeviceRow extends StoredInputs {
  readonly id: string;
  readonly name: string;
  readonly description: string | null;
  readonly group_id: string | null;
  readonly revision_id: string | null;
  readonly pinned: 0 | 1;
  readonly version: number;
  readonly sequence: number;
  readonly target_deployment_id: string | null;
  readonly current_deployment_id: string | null;
  readonly rollout_number: number | null;
  readonly online: 0 | 1;
  readonly ahead_deployment_id: string | null;
  readonly agent_version: string | null;
  readonly activated_at: string | null;
  readonly archived_at: string | null;
  readonly last_connected_at: string | null;
  readonly last_disconnected_at: string | null;
  readonly created_at: string;
  readonly updated_at: string;
}

export type DeviceStatus = "inactive" | "online" | "offline" | "archived";

export function statusOf(device: DeviceRow): DeviceStatus {
  if (device.archived_at) return "archived";
  if (!device.activated_at) return "inactive";
  return device.online ? "online" : "offline";
}

export function findDevice(ctx: Context, idOrName: string): DeviceRow | undefined {
  const by = (column: string): DeviceRow | null =>
    ctx.db.query<DeviceRow, [string]>(`SELECT * FROM devices WHERE ${column} = ?`).get(idOrName);
  return by("id") ?? by("name") ?? undefined;
}

/** Wherever a route takes a device's id, its name serves too. */
export function getDevice(ctx: Context, idOrName: string): DeviceRow {
  const device = findDevice(ctx, idOrName);
  if (device) return device;
  const names = ctx.db.query("SELECT name FROM devices LIMIT 2000").values().flat() as string[];
  throw notFound("device", idOrName, didYouMean(idOrName, names));
}
