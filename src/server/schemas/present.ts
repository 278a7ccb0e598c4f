import type { ConfigSchema } from "../../protocol/config-schema.ts";
import { getConfigType, presentConfigType } from "../config-types/store.ts";
import type { Context } from "../context.ts";
import { hashOf } from "../store/contents.ts";
import { documentsOf, type SchemaRow, slotsOf } from "./store.ts";

export function presentSchema(ctx: Context, row: SchemaRow, expand: readonly string[] = []): ConfigSchema {
  const type = getConfigType(ctx, row.config_type_id);
  return {
    object: "config_schema",
    id: row.id,
    digest: row.digest,
    config_type_id: type.id,
    config_type_name: type.name,
    config_type_slug: type.slug,
    language: row.language,
    format: row.format,
    instance_format: row.instance_format,
    instance_slots: slotsOf(row),
    git_commit_id: row.git_commit_id,
    schema_filepaths: JSON.parse(row.git_filepaths ?? "[]") as string[],
    created_at: row.created_at,
    updated_at: row.created_at,
    ...(expand.includes("config_type") && { config_type: presentConfigType(type) }),
    ...(expand.includes("documents") && {
      documents: documentsOf(ctx, row).map(({ name, hash, data }) => ({
        id: `doc_${hashOf(hash + name).slice(0, 25)}`,
        name,
        data,
      })),
    }),
  };
}
