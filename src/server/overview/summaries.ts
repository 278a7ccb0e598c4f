import type { DeviceSummary } from "../../protocol/overview.ts";
import type { Context } from "../context.ts";
import type { DeploymentRow } from "../deployments/row.ts";
import { type DeviceRow, statusOf } from "../devices/row.ts";
import { describeWait } from "../lifecycle/decide.ts";

type Row = DeviceRow &
  Pick<DeploymentRow, "error_status" | "error_message" | "waiting_for" | "activity_status" | "target_status"> &
  Pick<DeviceSummary, "revision_number" | "patch_count" | "local_edit_count"> & {
    readonly last_id: string | null;
    readonly last_revision_id: string | null;
  };

const SELECT = `
  SELECT d.*, r.number AS revision_number, json_array_length(d.patch) AS patch_count,
         (SELECT count(*) FROM local_edits WHERE device_id = d.id) AS local_edit_count,
         l.id AS last_id, l.revision_id AS last_revision_id, l.error_status, l.error_message, l.waiting_for,
         l.activity_status, l.target_status
  FROM devices d
  LEFT JOIN revisions r ON r.id = d.revision_id
  LEFT JOIN deployments l ON l.id = coalesce(
    (SELECT id FROM (SELECT id, error_status FROM deployments WHERE device_id = d.id AND sequence IS NOT NULL
                     ORDER BY sequence DESC LIMIT 1) WHERE error_status = 'failed'),
    d.target_deployment_id)`;

function deliveryOf(row: Row): Pick<DeviceSummary, "delivery" | "detail"> {
  if (row.ahead_deployment_id) return { delivery: "ahead", detail: "it runs a deployment that this server lacks" };
  if (row.last_id === null) return { delivery: "none", detail: null };
  if (row.error_status === "failed") return { delivery: "failed", detail: row.error_message };
  const detail = describeWait(row);
  if (detail !== null) return { delivery: row.error_status === "retrying" ? "retrying" : "waiting", detail };
  if (row.last_id !== row.current_deployment_id) return { delivery: "queued", detail };
  return { delivery: row.last_revision_id === null ? "hand_made" : "deployed", detail };
}

function summarize(row: Row): DeviceSummary {
  return {
    id: row.id,
    name: row.name,
    status: statusOf(row),
    tags: JSON.parse(row.tags) as DeviceSummary["tags"],
    group_id: row.group_id,
    revision_number: row.revision_number,
    pinned: row.pinned === 1,
    patch_count: row.patch_count,
    local_edit_count: row.local_edit_count,
    ...deliveryOf(row),
    last_disconnected_at: row.last_disconnected_at,
  };
}

export function summariesAfter(ctx: Context, id: string, limit: number): DeviceSummary[] {
  return ctx.db
    .query<Row, [string, number]>(`${SELECT} WHERE d.id > ? ORDER BY d.id LIMIT ?`)
    .all(id, limit)
    .map(summarize);
}

export function summariesOf(ctx: Context, ids: readonly string[]): DeviceSummary[] {
  const sql = `${SELECT} WHERE d.id IN (SELECT value FROM json_each(?))`;
  return ctx.db.query<Row, [string]>(sql).all(JSON.stringify(ids)).map(summarize);
}
