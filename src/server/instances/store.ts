import type { InstanceFormat, Slot } from "../../schema/schema.ts";
import type { Context } from "../context.ts";
import { newId } from "../store/id.ts";

export function findInstanceId(ctx: Context, schemaId: string, slotKey: string, hash: string): string | undefined {
  return ctx.db
    .query<{ id: string }, [string, string, string]>(
      `SELECT id FROM config_instances
       WHERE substr(hash, 1, 12) = substr(?1, 1, 12) AND hash = ?1 AND config_schema_id = ?2 AND slot_key = ?3`,
    )
    .get(hash, schemaId, slotKey)?.id;
}

/** The id of the instance with this content, which is already in `contents`; made if there is none. */
export function ensureInstance(ctx: Context, schemaId: string, slotKey: string, hash: string): string {
  const known = findInstanceId(ctx, schemaId, slotKey, hash);
  if (known) return known;
  const id = newId("cfg_inst");
  ctx.db
    .query("INSERT INTO config_instances (id, config_schema_id, slot_key, hash, created_at) VALUES (?, ?, ?, ?, ?)")
    .run(id, schemaId, slotKey, hash, ctx.now().toISOString());
  return id;
}

/** An instance with what its schema says about its file. */
export interface InstanceFile {
  readonly id: string;
  readonly hash: string;
  readonly config_schema_id: string;
  readonly config_type_id: string;
  readonly config_type: string;
  readonly slot: string;
  readonly filepath: string;
  readonly format: InstanceFormat;
  readonly schema_digest: string;
  readonly created_at: string;
}

/** `instanceIds` is a JSON list, as a deployment holds it. */
export function instanceFiles(ctx: Context, instanceIds: string): InstanceFile[] {
  return ctx.db
    .query<Omit<InstanceFile, "filepath"> & { slots: string }, [string]>(
      `SELECT i.id, i.hash, i.config_schema_id, s.config_type_id, t.slug AS config_type, i.slot_key AS slot, s.slots,
              s.instance_format AS format, s.digest AS schema_digest, i.created_at
       FROM json_each(?) j
       JOIN config_instances i ON i.id = j.value
       JOIN config_schemas s ON s.id = i.config_schema_id
       JOIN config_types t ON t.id = s.config_type_id
       ORDER BY j.key`,
    )
    .all(instanceIds)
    .map(({ slots, ...file }) => {
      const { filepath } = (JSON.parse(slots) as Slot[]).find((slot) => slot.key === file.slot) as Slot;
      return { ...file, filepath };
    });
}
