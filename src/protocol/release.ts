import { z } from "zod";
import { ConfigSchema } from "./config-schema.ts";
import { timestamp } from "./envelope.ts";
import { label } from "./fields.ts";
import { GitCommit, GitCommitRef } from "./git-commit.ts";

export const Release = z
  .object({
    object: z.literal("release"),
    id: z.string(),
    version: z.string(),
    git_commit_id: z.string().nullable(),
    created_at: timestamp,
    updated_at: timestamp,
    config_schemas: z.array(ConfigSchema).optional(),
    git_commit: GitCommit.nullable().optional(),
  })
  .meta({ id: "Release" });
export type Release = z.infer<typeof Release>;

export const PushedRelease = Release.extend({
  created: z.boolean().describe("False where the server already had this version with these schemas."),
}).meta({ id: "PushedRelease" });
export type PushedRelease = z.infer<typeof PushedRelease>;

export const CreateReleaseRequest = z.object({
  version: label,
  config_schema_ids: z.array(z.string()).max(1000),
  git_commit_ref: GitCommitRef.optional(),
});
export type CreateReleaseRequest = z.infer<typeof CreateReleaseRequest>;
