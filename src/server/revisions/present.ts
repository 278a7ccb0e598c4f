import { diffDefinitions } from "../../fleet/plan/definitions.ts";
import type { Revision } from "../../protocol/revision.ts";
import type { Context } from "../context.ts";
import { getGitCommit } from "../git-commits/store.ts";
import { getRelease } from "../releases/store.ts";
import { presentDefinition } from "./changes.ts";
import { defaultRevision, loadRevision, newestRevision, type RevisionRow, revisionFiles, WITHDRAWN } from "./store.ts";

/** Gives a function, so that a list counts the devices once. */
export function revisionPresenter(ctx: Context): (row: RevisionRow) => Revision {
  const [newestId, defaultId] = [newestRevision(ctx)?.id, defaultRevision(ctx)?.id];
  const sql = "SELECT revision_id, count(*) FROM devices WHERE archived_at IS NULL GROUP BY 1";
  const counts = new Map(ctx.db.query(sql).values() as [string, number][]);
  return (row) => {
    const commit = row.git_commit_id === null ? undefined : getGitCommit(ctx, row.git_commit_id);
    return {
      object: "revision",
      id: row.id,
      number: row.number,
      parent_id: row.parent_id,
      source: row.source,
      release_id: row.release_id,
      release_version: getRelease(ctx, row.release_id).version,
      git_commit: commit ? { id: commit.id, sha: commit.sha, branch: commit.branch } : null,
      author: row.author,
      message: row.message,
      default: row.id === defaultId,
      newest: row.id === newestId,
      withdrawn: ctx.db.query(`SELECT 1 FROM revisions WHERE id = ? AND ${WITHDRAWN}`).get(row.id) !== null,
      device_count: counts.get(row.id) ?? 0,
      created_at: row.created_at,
    };
  };
}

export async function presentRevision(
  ctx: Context,
  row: RevisionRow,
  expand: readonly string[] = [],
): Promise<Revision> {
  const revision = revisionPresenter(ctx)(row);
  if (expand.includes("files")) revision.files = revisionFiles(ctx, row);
  if (expand.includes("changes")) {
    const parent = row.parent_id === null ? undefined : await loadRevision(ctx, row.parent_id);
    revision.changes = diffDefinitions(parent, await loadRevision(ctx, row.id)).map(presentDefinition);
  }
  return revision;
}
