import type { ConfigInstance } from "../../protocol/config-instance.ts";
import { notFound } from "../api/error.ts";
import { getConfigType, presentConfigType } from "../config-types/store.ts";
import type { Context } from "../context.ts";
import { presentSchema } from "../schemas/present.ts";
import { getSchema } from "../schemas/store.ts";
import { getContent } from "../store/contents.ts";
import { type InstanceFile, instanceFiles } from "./store.ts";

export function getInstance(ctx: Context, id: string): InstanceFile {
  const [file] = instanceFiles(ctx, JSON.stringify([id]));
  if (!file) throw notFound("config instance", id);
  return file;
}

export function presentInstance(ctx: Context, file: InstanceFile, expand: readonly string[] = []): ConfigInstance {
  const type = getConfigType(ctx, file.config_type_id);
  return {
    object: "config_instance",
    id: file.id,
    config_schema_id: file.config_schema_id,
    config_type_id: type.id,
    config_type_name: type.name,
    config_type_slug: type.slug,
    slot_key: file.slot,
    filepath: file.filepath,
    hash: file.hash,
    created_at: file.created_at,
    ...(expand.includes("content") && { content: { format: file.format, data: getContent(ctx, file.hash) } }),
    ...(expand.includes("config_schema") && {
      config_schema: presentSchema(ctx, getSchema(ctx, file.config_schema_id)),
    }),
    ...(expand.includes("config_type") && { config_type: presentConfigType(type) }),
  };
}
