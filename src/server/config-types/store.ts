import { didYouMean } from "../../document/nearest.ts";
import type { ConfigType, CreateConfigTypeRequest, UpdateConfigTypeRequest } from "../../protocol/config-type.ts";
import { checkSlug } from "../../schema/annotations.ts";
import { conflict, notFound } from "../api/error.ts";
import { checkUnchanged, nextUpdate } from "../api/precondition.ts";
import { fieldChanges } from "../audit/fields.ts";
import { type Cause, recordAudit } from "../audit/record.ts";
import type { Context } from "../context.ts";
import { newId } from "../store/id.ts";
import { transaction } from "../store/transaction.ts";

export type ConfigTypeRow = Omit<ConfigType, "object">;

export function presentConfigType(row: ConfigTypeRow): ConfigType {
  return { object: "config_type", ...row };
}

export function findConfigType(ctx: Context, slug: string): ConfigTypeRow | undefined {
  return ctx.db.query<ConfigTypeRow, [string]>("SELECT * FROM config_types WHERE slug = ?").get(slug) ?? undefined;
}

export function getConfigType(ctx: Context, idOrSlug: string): ConfigTypeRow {
  const byId = ctx.db.query<ConfigTypeRow, [string]>("SELECT * FROM config_types WHERE id = ?").get(idOrSlug);
  const type = byId ?? findConfigType(ctx, idOrSlug);
  if (type) return type;
  const slugs = ctx.db.query("SELECT slug FROM config_types LIMIT 2000").values().flat() as string[];
  throw notFound("config type", idOrSlug, didYouMean(idOrSlug, slugs));
}

export function createConfigType(ctx: Context, cause: Cause, { name, slug }: CreateConfigTypeRequest): ConfigTypeRow {
  checkSlug(slug, {});
  return transaction(ctx, () => {
    const known = findConfigType(ctx, slug);
    if (known) throw conflict("config_type_exists", `there already is a config type "${slug}"`, { id: known.id });
    const id = newId("cfg_typ");
    ctx.db
      .query("INSERT INTO config_types (id, slug, name, created_at, updated_at) VALUES (?1, ?2, ?3, ?4, ?4)")
      .run(id, slug, name, ctx.now().toISOString());
    recordAudit(ctx, cause, {
      action: "config_type.created",
      subjectId: id,
      changes: fieldChanges({}, { slug, name }),
    });
    return getConfigType(ctx, id);
  });
}

export function updateConfigType(
  ctx: Context,
  cause: Cause,
  id: string,
  request: UpdateConfigTypeRequest,
): ConfigTypeRow {
  return transaction(ctx, () => {
    const type = getConfigType(ctx, id);
    checkUnchanged(ctx, `the config type "${type.slug}"`, type, request.expected_updated_at);
    const { name = type.name } = request;
    if (name === type.name) return type;
    ctx.db
      .query("UPDATE config_types SET name = ?, updated_at = ? WHERE id = ?")
      .run(name, nextUpdate(ctx, type), type.id);
    recordAudit(ctx, cause, {
      action: "config_type.renamed",
      subjectId: type.id,
      changes: fieldChanges(type, { name }),
    });
    return getConfigType(ctx, type.id);
  });
}
