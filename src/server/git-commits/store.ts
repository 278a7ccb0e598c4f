import type { GitCommitRef } from "../../protocol/git-commit.ts";
import { withoutCredentials } from "../../protocol/remote.ts";
import { invalidRequest } from "../api/check.ts";
import { notFound } from "../api/error.ts";
import { fieldChanges } from "../audit/fields.ts";
import { type Cause, recordAudit } from "../audit/record.ts";
import type { Context } from "../context.ts";
import { newId } from "../store/id.ts";
import { transaction } from "../store/transaction.ts";

export interface GitCommitRow {
  readonly id: string;
  readonly sha: string;
  readonly message: string;
  readonly origin: string;
  readonly branch: string | null;
  readonly created_at: string;
}

export interface NewGitCommit {
  readonly sha: string;
  readonly message: string;
  /** Empty where the repository has no remote. */
  readonly origin: string;
  readonly branch?: string | null | undefined;
}

export function getGitCommit(ctx: Context, id: string): GitCommitRow {
  const commit = ctx.db.query<GitCommitRow, [string]>("SELECT * FROM git_commits WHERE id = ?").get(id);
  if (!commit) throw notFound("git commit", id);
  return commit;
}

/** The commit's id. Where several remotes hold the hash, the one registered last. */
export function resolveGitCommit(ctx: Context, { id, sha }: GitCommitRef): string {
  if (id !== undefined) return getGitCommit(ctx, id).id;
  if (sha === undefined) throw invalidRequest("a reference to a git commit needs an id or a sha");
  const commit = ctx.db
    .query<{ id: string }, [string]>("SELECT id FROM git_commits WHERE sha = ? ORDER BY id DESC")
    .get(sha.toLowerCase());
  if (!commit) throw notFound("git commit", sha);
  return commit.id;
}

export function ensureGitCommit(ctx: Context, cause: Cause, commit: NewGitCommit): string {
  const sha = commit.sha.toLowerCase();
  const origin = withoutCredentials(commit.origin);
  const branch = commit.branch || null;
  return transaction(ctx, () => {
    const known = ctx.db
      .query<{ id: string }, [string, string]>("SELECT id FROM git_commits WHERE sha = ? AND origin = ?")
      .get(sha, origin);
    if (known) return known.id;
    const id = newId("git_cmt");
    ctx.db
      .query("INSERT INTO git_commits (id, sha, message, origin, branch, created_at) VALUES (?, ?, ?, ?, ?, ?)")
      .run(id, sha, commit.message, origin, branch, ctx.now().toISOString());
    const changes = fieldChanges({}, { sha, origin, branch });
    recordAudit(ctx, cause, { action: "git_commit.created", subjectId: id, changes });
    return id;
  });
}
