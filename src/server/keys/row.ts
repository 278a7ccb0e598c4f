import type { ApiKey } from "../../protocol/api-key.ts";
import { notFound } from "../api/error.ts";
import type { Context } from "../context.ts";

export interface KeyRow {
  readonly id: string;
  readonly name: string;
  readonly hint: string;
  /** A JSON list. */
  readonly scopes: string;
  readonly created_by: string;
  readonly created_at: string;
  readonly expires_at: string | null;
  readonly last_used_at: string | null;
  readonly revoked_at: string | null;
}

export function getKey(ctx: Context, id: string): KeyRow {
  const key = ctx.db.query<KeyRow, [string]>("SELECT * FROM api_keys WHERE id = ?").get(id);
  if (!key) throw notFound("API key", id);
  return key;
}

export function presentKey(ctx: Context, key: KeyRow): ApiKey {
  const isExpired = key.expires_at !== null && key.expires_at <= ctx.now().toISOString();
  return {
    object: "api_key",
    id: key.id,
    name: key.name,
    hint: key.hint,
    scopes: JSON.parse(key.scopes) as string[],
    status: key.revoked_at ? "revoked" : isExpired ? "expired" : "active",
    created_by: key.created_by,
    created_at: key.created_at,
    expires_at: key.expires_at,
    last_used_at: key.last_used_at,
    revoked_at: key.revoked_at,
  };
}
