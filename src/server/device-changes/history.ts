import { createDiffer } from "../../fleet/plan/changes.ts";
import type { HistoryEntry } from "../../protocol/device-change.ts";
import type { List } from "../../protocol/envelope.ts";
import { listRows, type Page } from "../api/list.ts";
import type { Context } from "../context.ts";
import { type DeploymentRow, findDeployment } from "../deployments/row.ts";
import type { DeviceRow } from "../devices/row.ts";
import { inputChanges } from "../lifecycle/changes.ts";
import { deployedStates } from "../lifecycle/files.ts";
import { firstPosition } from "../lifecycle/position.ts";
import { getRelease } from "../releases/store.ts";
import { numberOf } from "./change.ts";

const MOST_CHANGES = 200;

/** A device's deployments, newest first, each with what it changed. */
export async function historyOf(ctx: Context, device: DeviceRow, page: Page): Promise<List<HistoryEntry>> {
  const selection = { from: "deployments", where: [["device_id = ?", device.id] as const], orderBy: "id DESC" };
  const list = listRows(ctx, page, selection, (row: DeploymentRow) => row);
  const differ = createDiffer();
  const data: HistoryEntry[] = [];
  for (const deployment of list.data) {
    const parent = findDeployment(ctx, deployment.parent_id);
    const pair = [parent, deployment].map((deployment) => ({ name: device.name, deployment }));
    const [before = [], after = []] = await deployedStates(ctx, pair);
    const inputs =
      parent?.revision_id && deployment.revision_id
        ? inputChanges(firstPosition(ctx, parent), firstPosition(ctx, deployment))
        : [];
    const changes = [...inputs, ...differ(before, after)];
    data.push({
      object: "history_entry",
      deployment_id: deployment.id,
      status: deployment.error_status === "none" ? deployment.activity_status : deployment.error_status,
      error_message: deployment.error_message,
      current: deployment.id === device.current_deployment_id,
      target: deployment.id === device.target_deployment_id,
      revision_number: numberOf(ctx, deployment.revision_id),
      release_version: getRelease(ctx, deployment.release_id).version,
      rollout_id: deployment.rollout_id,
      author: deployment.author,
      message: deployment.description,
      changes: changes.slice(0, MOST_CHANGES),
      omitted: Math.max(0, changes.length - MOST_CHANGES),
      created_at: deployment.created_at,
      deployed_at: deployment.deployed_at,
    });
    await new Promise(setImmediate);
  }
  return { ...list, data };
}
