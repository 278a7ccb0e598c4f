import type { Device } from "../../protocol/device.ts";
import type { Context } from "../context.ts";
import { presentDeploymentById } from "../deployments/present.ts";
import { findDeployment } from "../deployments/row.ts";
import { getGroup, presentGroup } from "../groups/store.ts";
import { presentRelease } from "../releases/present.ts";
import { getRelease } from "../releases/store.ts";
import { type DeviceRow, statusOf } from "./row.ts";

type LocalEdit = NonNullable<Device["local_edits"]>[number];

function currentRelease(ctx: Context, row: DeviceRow): Device["current_release"] {
  const current = findDeployment(ctx, row.current_deployment_id);
  return current ? presentRelease(ctx, getRelease(ctx, current.release_id)) : null;
}

function latestDeployment(ctx: Context, row: DeviceRow): Device["latest_deployment"] {
  const latest = ctx.db
    .query<{ id: string }, [string]>(
      "SELECT id FROM deployments WHERE device_id = ? AND sequence IS NOT NULL ORDER BY sequence DESC LIMIT 1",
    )
    .get(row.id);
  return presentDeploymentById(ctx, latest?.id ?? null);
}

export function presentDevice(ctx: Context, row: DeviceRow, expand: readonly string[] = []): Device {
  const revision = ctx.db
    .query<{ number: number }, [string | null]>("SELECT number FROM revisions WHERE id = ?")
    .get(row.revision_id);
  const edits = ctx.db
    .query<LocalEdit, [string]>(
      "SELECT filepath, config_type, slot, kind, detected_at FROM local_edits WHERE device_id = ?",
    )
    .all(row.id);
  return {
    object: "device",
    id: row.id,
    name: row.name,
    description: row.description,
    status: statusOf(row),
    agent_version: row.agent_version,
    group_id: row.group_id,
    tags: JSON.parse(row.tags) as Device["tags"],
    metadata: row.metadata,
    patch: JSON.parse(row.patch) as Device["patch"],
    revision_id: row.revision_id,
    revision_number: revision?.number ?? null,
    pinned: row.pinned === 1,
    version: row.version,
    target_deployment_id: row.target_deployment_id,
    current_deployment_id: row.current_deployment_id,
    ahead: row.ahead_deployment_id !== null,
    local_edit_count: edits.length,
    activated_at: row.activated_at,
    archived_at: row.archived_at,
    last_connected_at: row.last_connected_at,
    last_disconnected_at: row.last_disconnected_at,
    created_at: row.created_at,
    updated_at: row.updated_at,
    ...(expand.includes("current_deployment") && {
      current_deployment: presentDeploymentById(ctx, row.current_deployment_id),
    }),
    ...(expand.includes("target_deployment") && {
      target_deployment: presentDeploymentById(ctx, row.target_deployment_id),
    }),
    ...(expand.includes("latest_deployment") && { latest_deployment: latestDeployment(ctx, row) }),
    ...(expand.includes("current_release") && { current_release: currentRelease(ctx, row) }),
    ...(expand.includes("group") && {
      group: row.group_id === null ? null : presentGroup(ctx, getGroup(ctx, row.group_id)),
    }),
    ...(expand.includes("local_edits") && { local_edits: edits }),
  };
}
