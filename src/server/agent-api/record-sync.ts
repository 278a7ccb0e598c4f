import type { SyncRequest } from "../../protocol/agent.ts";
import type { Context } from "../context.ts";
import { type DeviceRow, getDevice } from "../devices/row.ts";
import { applyReports } from "../lifecycle/report.ts";
import type { Salvage } from "../lifecycle/salvage.ts";
import { recordLocalEdits } from "../local-edits/record.ts";
import { isBeingTakenBack } from "../rollouts/track.ts";
import { signal } from "../store/transaction.ts";

/** Whether `recordSync` may have something to write. For an idle robot's poll it has not. */
export function hasNews(ctx: Context, device: DeviceRow, request: SyncRequest): boolean {
  const { reports = [], local_edits, agent_version, current } = request;
  return (
    reports.length > 0 ||
    local_edits !== undefined ||
    agent_version !== device.agent_version ||
    (current?.id ?? null) !== (device.ahead_deployment_id ?? device.current_deployment_id) ||
    isBeingTakenBack(ctx, device)
  );
}

/** In a transaction: takes in what an agent says of itself, over the network or in a receipt. */
export function recordSync(ctx: Context, deviceId: string, request: SyncRequest): Salvage | undefined {
  const { reports = [], local_edits, agent_version, current } = request;
  const device = getDevice(ctx, deviceId);
  if (agent_version !== device.agent_version) {
    ctx.db.query("UPDATE devices SET agent_version = ? WHERE id = ?").run(agent_version, deviceId);
    signal(ctx, "device", deviceId);
  }
  const salvage = applyReports(ctx, device, reports, current);
  if (local_edits) recordLocalEdits(ctx, getDevice(ctx, deviceId), local_edits);
  return salvage;
}
