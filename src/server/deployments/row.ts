import { notFound } from "../api/error.ts";
import type { Context } from "../context.ts";

export interface DeploymentRow {
  readonly id: string;
  readonly device_id: string;
  readonly release_id: string;
  readonly parent_id: string | null;
  readonly sequence: number | null;
  /** A JSON list. */
  readonly instance_ids: string;
  readonly revision_id: string | null;
  readonly inputs_hash: string | null;
  readonly latest_revision_id: string | null;
  readonly latest_inputs_hash: string | null;
  readonly staged_version: number | null;
  readonly instead_id: string | null;
  readonly rollout_id: string | null;
  readonly overwrite_local_edits: 0 | 1;
  readonly author: string;
  readonly description: string;
  readonly target_status: "staged" | "deployed" | "archived";
  readonly activity_status: "staged" | "drifted" | "queued" | "deployed" | "removing" | "archived";
  readonly error_status: "none" | "retrying" | "failed";
  readonly error_message: string | null;
  readonly waiting_for: string | null;
  readonly created_at: string;
  readonly updated_at: string;
  readonly queued_at: string | null;
  readonly deployed_at: string | null;
  readonly archived_at: string | null;
}

export function findDeployment(ctx: Context, id: string | null): DeploymentRow | undefined {
  return ctx.db.query<DeploymentRow, [string | null]>("SELECT * FROM deployments WHERE id = ?").get(id) ?? undefined;
}

export function getDeployment(ctx: Context, id: string): DeploymentRow {
  const deployment = findDeployment(ctx, id);
  if (!deployment) throw notFound("deployment", id);
  return deployment;
}
