import { ApiError } from "../api/error.ts";
import type { Caller } from "../api/route.ts";
import type { Context } from "../context.ts";
import { hashOf } from "../store/contents.ts";
import { type KeyRow, presentKey } from "./row.ts";

const USE_NOTED_EVERY_MS = 5 * 60_000;

function noteUse(ctx: Context, key: KeyRow): void {
  const now = ctx.now();
  if (key.last_used_at && now.getTime() - Date.parse(key.last_used_at) < USE_NOTED_EVERY_MS) return;
  try {
    ctx.db.query("UPDATE api_keys SET last_used_at = ? WHERE id = ?").run(now.toISOString(), key.id);
  } catch (cause) {
    // Reading must go on while the disk is full.
    ctx.log("warn", "could not note the use of an API key", { key: key.id, error: String(cause) });
  }
}

export function callerOfKey(ctx: Context, secret: string): Caller {
  const row = ctx.db.query<KeyRow, [string]>("SELECT * FROM api_keys WHERE hash = ?").get(hashOf(secret));
  if (!row) throw new ApiError(401, "unauthorized", "this server knows no such API key");
  const { id, name, status, scopes, expires_at, revoked_at } = presentKey(ctx, row);
  if (status === "revoked") throw new ApiError(401, "key_revoked", `the key "${name}" was revoked at ${revoked_at}`);
  if (status === "expired") throw new ApiError(401, "key_expired", `the key "${name}" expired at ${expires_at}`);
  noteUse(ctx, row);
  return { actor: { type: "api_key", id, name }, scopes, expiresAt: expires_at };
}
