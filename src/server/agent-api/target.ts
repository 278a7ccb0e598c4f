import type { TargetDeployment, TargetFile } from "../../protocol/agent.ts";
import type { Context } from "../context.ts";
import type { DeploymentRow } from "../deployments/row.ts";
import { presentGitCommit } from "../git-commits/present.ts";
import { getGitCommit } from "../git-commits/store.ts";
import { type InstanceFile, instanceFiles } from "../instances/store.ts";
import { loadConfig } from "../schemas/store.ts";
import { contentAsDelta, getContent } from "../store/contents.ts";
import { findBooleans, mayHoldBareWords } from "./booleans.ts";

async function booleansOf(ctx: Context, file: InstanceFile): Promise<string[]> {
  if (file.format !== "yaml") return [];
  const { base, delta } = contentAsDelta(ctx, file.hash);
  if (!mayHoldBareWords(getContent(ctx, base), delta)) return [];
  return findBooleans(getContent(ctx, file.hash), (await loadConfig(ctx, file.config_schema_id)).schema.root);
}

/** Without its content. */
export async function describeFile(ctx: Context, file: InstanceFile): Promise<TargetFile> {
  const { id, config_type, slot, filepath, format, schema_digest, hash } = file;
  const booleans = await booleansOf(ctx, file);
  return {
    instance_id: id,
    config_type,
    slot,
    filepath,
    format,
    schema_digest,
    hash,
    ...(booleans.length > 0 && { booleans }),
  };
}

function describeCommit(ctx: Context, id: string): TargetDeployment["git_commit"] {
  const { sha, message, commit_url, created_at } = presentGitCommit(getGitCommit(ctx, id));
  return { id, sha, message, commit_url, created_at };
}

/** Without its files' contents. */
export async function describeTarget(ctx: Context, deployment: DeploymentRow): Promise<TargetDeployment> {
  const release = ctx.db
    .query<TargetDeployment["release"], [string]>(
      "SELECT id, version, git_commit_id, created_at FROM releases WHERE id = ?",
    )
    .get(deployment.release_id) as TargetDeployment["release"];
  return {
    id: deployment.id,
    sequence: deployment.sequence ?? 0,
    description: deployment.description,
    created_at: deployment.created_at,
    release,
    ...(release.git_commit_id && { git_commit: describeCommit(ctx, release.git_commit_id) }),
    files: await Promise.all(instanceFiles(ctx, deployment.instance_ids).map((file) => describeFile(ctx, file))),
    ...(deployment.overwrite_local_edits === 1 && { overwrite_local_edits: true }),
  };
}
