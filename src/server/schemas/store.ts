import type { Config } from "../../fleet/model.ts";
import type { ConfigSchema } from "../../protocol/config-schema.ts";
import { compileSchema } from "../../schema/compile.ts";
import { schemaFormatOf } from "../../schema/format.ts";
import type { InstanceFormat, Schema, SchemaLanguage, Slot, SourceFile } from "../../schema/schema.ts";
import { notFound } from "../api/error.ts";
import { fieldChanges } from "../audit/fields.ts";
import { type Cause, recordAudit } from "../audit/record.ts";
import { createConfigType, findConfigType, getConfigType } from "../config-types/store.ts";
import type { Context } from "../context.ts";
import { getContent, putContent } from "../store/contents.ts";
import { newId } from "../store/id.ts";
import { transaction } from "../store/transaction.ts";

export interface SchemaRow {
  readonly id: string;
  readonly config_type_id: string;
  readonly digest: string;
  readonly language: SchemaLanguage;
  readonly format: ConfigSchema["format"];
  readonly instance_format: InstanceFormat;
  readonly slots: string;
  readonly documents: string;
  readonly git_commit_id: string | null;
  readonly git_filepaths: string | null;
  readonly created_at: string;
}

export interface SchemaGit {
  readonly commitId: string;
  /** Relative to the repository's root. */
  readonly filepaths: readonly string[];
}

export function getSchema(ctx: Context, id: string): SchemaRow {
  const row = ctx.db.query<SchemaRow, [string]>("SELECT * FROM config_schemas WHERE id = ?").get(id);
  if (!row) throw notFound("config schema", id);
  return row;
}

export function slotsOf(row: SchemaRow): Slot[] {
  return JSON.parse(row.slots) as Slot[];
}

export function documentsOf(ctx: Context, row: SchemaRow): (SourceFile & { hash: string })[] {
  const stored = JSON.parse(row.documents) as { name: string; hash: string }[];
  return stored.map(({ name, hash }) => ({ name, hash, data: getContent(ctx, hash) }));
}

/** The text is part of a schema's identity, so its keys have a fixed order. */
function storeSlots(slots: readonly Slot[]): string {
  return JSON.stringify(slots, ["key", "name", "filepath", "required", "description"]);
}

export function findSchemaId(ctx: Context, config: Config): string | undefined {
  return ctx.db
    .query<{ id: string }, [string, string, string, string]>(
      `SELECT s.id FROM config_schemas s JOIN config_types t ON t.id = s.config_type_id
       WHERE s.digest = ? AND t.slug = ? AND s.instance_format = ? AND s.slots = ?`,
    )
    .get(config.schema.digest, config.configType, config.format, storeSlots(config.slots))?.id;
}

/** Makes the config type too, where it is new. */
export function ensureSchema(
  ctx: Context,
  cause: Cause,
  config: Config,
  git?: SchemaGit,
  format: SchemaRow["format"] = schemaFormatOf(config.schema.source),
): { id: string; created: boolean } {
  return transaction(ctx, () => {
    const known = findSchemaId(ctx, config);
    if (known) return { id: known, created: false };
    const { configType: slug, schema } = config;
    const type = findConfigType(ctx, slug) ?? createConfigType(ctx, cause, { slug, name: slug });
    const documents = schema.source.documents.map(({ name, data }) => ({ name, hash: putContent(ctx, data) }));
    const id = newId("cfg_sch");
    ctx.db
      .query(
        `INSERT INTO config_schemas (id, config_type_id, digest, language, format, instance_format, slots, documents,
                                     git_commit_id, git_filepaths, created_at)
         VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`,
      )
      .run(
        id,
        type.id,
        schema.digest,
        schema.source.language,
        format,
        config.format,
        storeSlots(config.slots),
        JSON.stringify(documents),
        git?.commitId ?? null,
        git ? JSON.stringify(git.filepaths) : null,
        ctx.now().toISOString(),
      );
    const changes = fieldChanges({}, { config_type: slug, digest: schema.digest });
    recordAudit(ctx, cause, { action: "config_schema.created", subjectId: id, changes });
    return { id, created: true };
  });
}

function compiled(ctx: Context, row: SchemaRow): Promise<Schema> {
  const cached = ctx.schemas.get(row.id);
  if (cached) return cached;
  const documents = documentsOf(ctx, row).map(({ name, data }) => ({ name, data }));
  const schema = compileSchema({ language: row.language, documents });
  ctx.schemas.set(row.id, schema);
  schema.catch(() => ctx.schemas.delete(row.id));
  return schema;
}

export async function loadConfig(ctx: Context, schemaId: string): Promise<Config> {
  const row = getSchema(ctx, schemaId);
  const configType = getConfigType(ctx, row.config_type_id).slug;
  return { configType, schema: await compiled(ctx, row), format: row.instance_format, slots: slotsOf(row) };
}
