import { z } from "zod";
import { timestamp } from "./envelope.ts";

export const GitCommit = z
  .object({
    object: z.literal("git_commit"),
    id: z.string(),
    sha: z.string(),
    message: z.string(),
    branch: z.string().nullable(),
    repository_owner: z.string(),
    repository_name: z.string(),
    repository_type: z.enum(["github", "gitlab", "bitbucket", "other"]),
    repository_url: z.string().describe("Empty where the repository is on no host."),
    commit_url: z.string().describe("Empty where the repository is on no host."),
    created_at: timestamp,
  })
  .meta({ id: "GitCommit" });
export type GitCommit = z.infer<typeof GitCommit>;

export const CreateGitCommitRequest = z.object({
  sha: z.string().regex(/^[0-9a-fA-F]{4,64}$/, "expected a commit's hash, in hex"),
  message: z.string().max(100_000),
  origin: z.string().max(2000).describe("The remote's address; empty where there is none."),
  branch: z.string().max(1000).nullable().optional(),
});
export type CreateGitCommitRequest = z.infer<typeof CreateGitCommitRequest>;

export const GitCommitRef = z.object({ id: z.string().optional(), sha: z.string().optional() });
export type GitCommitRef = z.infer<typeof GitCommitRef>;
