import { loadFolder } from "../../fleet/load.ts";
import type { Fleet } from "../../fleet/model.ts";
import { memoryReader } from "../../schema/disk.ts";
import type { SourceFile } from "../../schema/schema.ts";
import { notFound } from "../api/error.ts";
import { type Cause, recordAudit } from "../audit/record.ts";
import type { Context } from "../context.ts";
import { getContent } from "../store/contents.ts";
import { transaction } from "../store/transaction.ts";

export interface RevisionRow {
  readonly id: string;
  readonly number: number;
  readonly release_id: string;
  /** A JSON list of names and hashes. */
  readonly files: string;
  readonly parent_id: string | null;
  readonly source: "folder" | "edits" | "rollback";
  readonly git_commit_id: string | null;
  /** The revision that a fleet folder last matched, as of this one. What came after it is a server-side change. */
  readonly folder_revision_id: string | null;
  readonly author: string;
  readonly message: string;
  readonly created_at: string;
}

const DEFAULT_ID = "(SELECT value FROM settings WHERE key = 'default_revision')";

/** Of a row of `rollouts`: it was stopped, was replaced before it sent anything, or found no device healthy. */
const FAILED = `
  status IN ('aborted', 'halted')
  OR (status = 'completed' AND whole_fleet AND NOT passed)
  OR (status = 'superseded' AND NOT EXISTS (
    SELECT 1 FROM rollout_counts WHERE rollout = rollouts.number AND state IN ('sent', 'superseded') AND n > 0))`;

/** Of a row of `revisions`: it never served the whole fleet, and its last rollout failed. */
export const WITHDRAWN = `(
  NOT EXISTS (SELECT 1 FROM default_revisions WHERE revision_id = revisions.id)
  AND coalesce((SELECT ${FAILED} FROM rollouts WHERE revision_id = revisions.id ORDER BY number DESC LIMIT 1), 0))`;

function first(ctx: Context, where: string, ...params: string[]): RevisionRow | undefined {
  const sql = `SELECT * FROM revisions WHERE ${where} ORDER BY number DESC LIMIT 1`;
  return ctx.db.query<RevisionRow, string[]>(sql).get(...params) ?? undefined;
}

/** What plans, edits and exports start from. A withdrawn revision is passed over. */
export function newestRevision(ctx: Context): RevisionRow | undefined {
  return first(ctx, `NOT ${WITHDRAWN}`);
}

export function defaultRevision(ctx: Context): RevisionRow | undefined {
  return first(ctx, `id = ${DEFAULT_ID}`);
}

export function findRevision(ctx: Context, key: string): RevisionRow | undefined {
  if (key === "newest") return newestRevision(ctx);
  if (key === "default") return defaultRevision(ctx);
  return first(ctx, /^\d+$/.test(key) ? "number = ?" : "id = ?", key);
}

/** By its id, its number, or the word `newest` or `default`. */
export function getRevision(ctx: Context, idOrNumber: string | number): RevisionRow {
  const revision = findRevision(ctx, String(idOrNumber));
  if (revision) return revision;
  throw notFound("revision", String(idOrNumber), newestRevision(ctx) ? "" : "; miru apply makes one");
}

export function setDefaultRevision(ctx: Context, cause: Cause, id: string): void {
  transaction(ctx, () => {
    const [before, after] = [defaultRevision(ctx), getRevision(ctx, id)];
    if (before?.id === after.id) return;
    ctx.db.query("INSERT OR REPLACE INTO settings (key, value) VALUES ('default_revision', ?)").run(after.id);
    ctx.db.query("INSERT OR IGNORE INTO default_revisions (revision_id) VALUES (?)").run(after.id);
    const change = { path: "/default_revision", before: before ? `${before.number}` : null, after: `${after.number}` };
    recordAudit(ctx, cause, { action: "revision.made_default", subjectId: after.id, changes: [change] });
  });
}

export function revisionFiles(ctx: Context, revision: RevisionRow): SourceFile[] {
  const files = JSON.parse(revision.files) as { name: string; hash: string }[];
  return files.map(({ name, hash }) => ({ name, data: getContent(ctx, hash) }));
}

export async function loadRevision(ctx: Context, id: string): Promise<Fleet> {
  const cached = ctx.fleets.get(id);
  if (cached) return cached;
  const fleet = loadFolder(memoryReader(revisionFiles(ctx, getRevision(ctx, id)))).then((folder) => folder.fleet);
  ctx.fleets.set(id, fleet);
  fleet.catch(() => ctx.fleets.delete(id));
  return fleet;
}

/** The ids of a revision's schemas, by config type. */
export function schemaIdsOf(ctx: Context, revisionId: string): ReadonlyMap<string, string> {
  const rows = ctx.db
    .query(
      `SELECT t.slug, s.id FROM revisions r
       JOIN release_schemas rs ON rs.release_id = r.release_id
       JOIN config_schemas s ON s.id = rs.config_schema_id
       JOIN config_types t ON t.id = s.config_type_id
       WHERE r.id = ?`,
    )
    .values(revisionId);
  return new Map(rows as [string, string][]);
}
