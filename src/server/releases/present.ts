import type { Release } from "../../protocol/release.ts";
import type { Context } from "../context.ts";
import { presentGitCommit } from "../git-commits/present.ts";
import { getGitCommit } from "../git-commits/store.ts";
import { presentSchema } from "../schemas/present.ts";
import { getSchema } from "../schemas/store.ts";
import { type ReleaseRow, releaseSchemaIds } from "./store.ts";

export function presentRelease(ctx: Context, row: ReleaseRow, expand: readonly string[] = []): Release {
  return {
    object: "release",
    ...row,
    updated_at: row.created_at,
    ...(expand.includes("config_schemas") && {
      config_schemas: releaseSchemaIds(ctx, row.id).map((id) => presentSchema(ctx, getSchema(ctx, id))),
    }),
    ...(expand.includes("git_commit") && {
      git_commit: row.git_commit_id === null ? null : presentGitCommit(getGitCommit(ctx, row.git_commit_id)),
    }),
  };
}
