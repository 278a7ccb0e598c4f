import { posix } from "node:path";
import { toPointer } from "../../document/pointer.ts";
import type { Fleet } from "../../fleet/model.ts";
import type { DefinitionChange } from "../../protocol/change.ts";
import { type AuditChange, type Cause, recordAudit } from "../audit/record.ts";
import type { Context } from "../context.ts";
import { ensureRelease } from "../releases/store.ts";
import { ensureSchema } from "../schemas/store.ts";
import { putContent } from "../store/contents.ts";
import { newId } from "../store/id.ts";
import { transaction } from "../store/transaction.ts";
import { getRevision, type RevisionRow } from "./store.ts";

export interface NewRevision {
  readonly fleet: Fleet;
  readonly version: string;
  readonly source: RevisionRow["source"];
  readonly parent: RevisionRow | undefined;
  /** `folder` is the fleet folder's path in the repository. */
  readonly git: { readonly commitId: string; readonly folder: string } | undefined;
  /** From its parent. */
  readonly changes: readonly DefinitionChange[];
}

/** Stores a revision, with its schemas and its release where those are new. */
export function createRevision(ctx: Context, cause: Cause, revision: NewRevision): RevisionRow {
  const { fleet, version, source, parent, git } = revision;
  const gitCommitId = git?.commitId;
  return transaction(ctx, () => {
    const schemaIds = fleet.configs.map((config) => {
      const filepaths = config.schema.source.documents.map(({ name }) => posix.join(git?.folder ?? "", name));
      const isWritten = fleet.files.some(({ name }) => name === config.schema.source.documents[0]?.name);
      return ensureSchema(ctx, cause, config, git && isWritten ? { commitId: git.commitId, filepaths } : undefined).id;
    });
    const release = ensureRelease(ctx, cause, { version, schemaIds, gitCommitId });
    const files = fleet.files.map(({ name, data }) => ({ name, hash: putContent(ctx, data) }));
    const id = newId("rev");
    ctx.db
      .query(
        `INSERT INTO revisions (id, number, release_id, files, parent_id, source, git_commit_id, folder_revision_id,
                                author, message, created_at)
         VALUES (?, (SELECT coalesce(max(number), 0) + 1 FROM revisions), ?, ?, ?, ?, ?, ?, ?, ?, ?)`,
      )
      .run(
        id,
        release.id,
        JSON.stringify(files),
        parent?.id ?? null,
        source,
        gitCommitId ?? null,
        source === "folder" ? id : (parent?.folder_revision_id ?? null),
        cause.actor.name,
        cause.message,
        ctx.now().toISOString(),
      );
    recordAudit(ctx, cause, { action: "revision.created", subjectId: id, changes: revision.changes.flatMap(forAudit) });
    ctx.afterCommit.push(() => {
      // Each takes megabytes, and most devices have left them. One that is still in use is loaded again.
      for (const old of [...ctx.fleets.keys()]) if (old !== parent?.id) ctx.fleets.delete(old);
      ctx.fleets.set(id, Promise.resolve(fleet));
    });
    return getRevision(ctx, id);
  });
}

/** Notes that a fleet folder has the same files as this revision. */
export function markAsApplied(ctx: Context, { id }: RevisionRow): void {
  ctx.db.query("UPDATE revisions SET folder_revision_id = id WHERE id = ? AND folder_revision_id IS NOT id").run(id);
}

/** What is too large to spell out is named on the sides where it exists; the revision's files have the rest. */
function forAudit({ kind, name, action, changes }: DefinitionChange): AuditChange[] {
  const at = toPointer([kind, name]);
  if (changes.length > 0) return changes.map((change) => ({ ...change, path: at + change.path }));
  const named = JSON.stringify(name);
  return [{ path: at, before: action === "added" ? null : named, after: action === "removed" ? null : named }];
}
