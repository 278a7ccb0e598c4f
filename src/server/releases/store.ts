import { error, InputError, listNames, type Problem } from "../../document/problem.ts";
import { conflict, notFound } from "../api/error.ts";
import { fieldChanges } from "../audit/fields.ts";
import { type Cause, recordAudit } from "../audit/record.ts";
import { getConfigType } from "../config-types/store.ts";
import type { Context } from "../context.ts";
import { getSchema, slotsOf } from "../schemas/store.ts";
import { newId } from "../store/id.ts";
import { transaction } from "../store/transaction.ts";

export interface ReleaseRow {
  readonly id: string;
  readonly version: string;
  readonly git_commit_id: string | null;
  readonly created_at: string;
}

export interface NewRelease {
  readonly version: string;
  readonly schemaIds: readonly string[];
  readonly gitCommitId?: string | null | undefined;
}

export function findRelease(ctx: Context, version: string): ReleaseRow | undefined {
  return ctx.db.query<ReleaseRow, [string]>("SELECT * FROM releases WHERE version = ?").get(version) ?? undefined;
}

export function getRelease(ctx: Context, idOrVersion: string): ReleaseRow {
  const byId = ctx.db.query<ReleaseRow, [string]>("SELECT * FROM releases WHERE id = ?").get(idOrVersion);
  const release = byId ?? findRelease(ctx, idOrVersion);
  if (!release) throw notFound("release", idOrVersion);
  return release;
}

/** Sorted. */
export function releaseSchemaIds(ctx: Context, releaseId: string): string[] {
  const query = ctx.db.query("SELECT config_schema_id FROM release_schemas WHERE release_id = ? ORDER BY 1");
  return query.values(releaseId).flat() as string[];
}

function slugOf(ctx: Context, schemaId: string): string {
  return getConfigType(ctx, getSchema(ctx, schemaId).config_type_id).slug;
}

/** One schema for each config type, and no path that two of them would write. */
function checkTogether(ctx: Context, schemaIds: ReadonlySet<string>): void {
  const problems: Problem[] = [];
  const slugs = new Set<string>();
  const writers = new Map<string, string>();
  for (const id of schemaIds) {
    const slug = slugOf(ctx, id);
    if (slugs.has(slug)) problems.push(error(`a release holds one schema of each config type, found two of "${slug}"`));
    for (const { filepath } of slugs.has(slug) ? [] : slotsOf(getSchema(ctx, id))) {
      const other = writers.get(filepath);
      if (other) problems.push(error(`"${other}" and "${slug}" both write ${filepath}`));
      writers.set(filepath, slug);
    }
    slugs.add(slug);
  }
  for (const [filepath, slug] of writers) {
    for (let end = filepath.lastIndexOf("/"); end > 0; end = filepath.lastIndexOf("/", end - 1)) {
      const folder = filepath.slice(0, end);
      const other = writers.get(folder);
      if (other) problems.push(error(`"${other}" writes the file ${folder}, which "${slug}" needs as a folder`));
    }
  }
  if (problems.length > 0) throw new InputError(problems);
}

/** A version never changes its schemas: with others it is a 409. */
export function ensureRelease(ctx: Context, cause: Cause, release: NewRelease): { id: string; created: boolean } {
  const { version, gitCommitId = null } = release;
  const schemaIds = new Set(release.schemaIds);
  return transaction(ctx, () => {
    checkTogether(ctx, schemaIds);
    const known = findRelease(ctx, version);
    if (known) {
      const differing = schemaIds.symmetricDifference(new Set(releaseSchemaIds(ctx, known.id)));
      if (differing.size === 0) return { id: known.id, created: false };
      const slugs = [...new Set([...differing].map((id) => slugOf(ctx, id)))].sort();
      throw conflict(
        "release_exists",
        `release ${version} already exists, and differs in ${listNames(slugs)}. A version never changes its schemas: use a new one.`,
        { id: known.id, config_types: slugs },
      );
    }
    const id = newId("rls");
    ctx.db
      .query("INSERT INTO releases (id, version, git_commit_id, created_at) VALUES (?, ?, ?, ?)")
      .run(id, version, gitCommitId, ctx.now().toISOString());
    for (const schemaId of schemaIds) {
      ctx.db.query("INSERT INTO release_schemas (release_id, config_schema_id) VALUES (?, ?)").run(id, schemaId);
    }
    const changes = fieldChanges({}, { version, config_schema_ids: [...schemaIds] });
    recordAudit(ctx, cause, { action: "release.created", subjectId: id, changes });
    return { id, created: true };
  });
}
