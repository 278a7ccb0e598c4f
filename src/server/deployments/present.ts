import type { Deployment } from "../../protocol/deployment.ts";
import type { Context } from "../context.ts";
import { presentDevice } from "../devices/present.ts";
import { getDevice } from "../devices/row.ts";
import { presentInstance } from "../instances/present.ts";
import { instanceFiles } from "../instances/store.ts";
import { presentRelease } from "../releases/present.ts";
import { getRelease } from "../releases/store.ts";
import { type DeploymentRow, findDeployment } from "./row.ts";

export function presentDeploymentById(ctx: Context, id: string | null): Deployment | null {
  const row = findDeployment(ctx, id);
  return row ? presentDeployment(ctx, row) : null;
}

export function presentDeployment(ctx: Context, row: DeploymentRow, expand: readonly string[] = []): Deployment {
  return {
    object: "deployment",
    id: row.id,
    description: row.description,
    status: row.error_status === "none" ? row.activity_status : row.error_status,
    target_status: row.target_status,
    activity_status: row.activity_status,
    error_status: row.error_status,
    error_message: row.error_message,
    waiting_for: JSON.parse(row.waiting_for ?? "[]") as Deployment["waiting_for"],
    device_id: row.device_id,
    release_id: row.release_id,
    parent_id: row.parent_id,
    revision_id: row.revision_id,
    rollout_id: row.rollout_id,
    config_instance_ids: JSON.parse(row.instance_ids) as string[],
    author: row.author,
    created_at: row.created_at,
    updated_at: row.updated_at,
    queued_at: row.queued_at,
    deployed_at: row.deployed_at,
    archived_at: row.archived_at,
    ...(expand.includes("device") && { device: presentDevice(ctx, getDevice(ctx, row.device_id)) }),
    ...(expand.includes("release") && { release: presentRelease(ctx, getRelease(ctx, row.release_id)) }),
    ...(expand.includes("parent") && { parent: presentDeploymentById(ctx, row.parent_id) }),
    ...(expand.includes("config_instances") && {
      config_instances: instanceFiles(ctx, row.instance_ids).map((file) => presentInstance(ctx, file)),
    }),
  };
}
