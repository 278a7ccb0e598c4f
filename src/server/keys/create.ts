import { newSecret } from "../api/secret.ts";
import { fieldChanges } from "../audit/fields.ts";
import { type Cause, recordAudit } from "../audit/record.ts";
import type { Context } from "../context.ts";
import { hashOf } from "../store/contents.ts";
import { newId } from "../store/id.ts";
import { transaction } from "../store/transaction.ts";

export interface NewKey {
  readonly name: string;
  /** `*` is everything. */
  readonly scopes: readonly string[];
  /** ISO 8601 in UTC. */
  readonly expiresAt?: string | null | undefined;
}

export function createApiKey(ctx: Context, cause: Cause, key: NewKey): { id: string; secret: string } {
  const { name, expiresAt = null } = key;
  const scopes = [...new Set(key.scopes)].sort();
  const id = newId("api_key");
  const secret = newSecret("miru_key");
  transaction(ctx, () => {
    ctx.db
      .query(
        `INSERT INTO api_keys (id, hash, name, hint, scopes, created_by, created_at, expires_at)
         VALUES (?, ?, ?, ?, ?, ?, ?, ?)`,
      )
      .run(
        id,
        hashOf(secret),
        name,
        secret.slice(-4),
        JSON.stringify(scopes),
        cause.actor.name,
        ctx.now().toISOString(),
        expiresAt,
      );
    const changes = fieldChanges({}, { name, scopes, expires_at: expiresAt });
    recordAudit(ctx, cause, { action: "api_key.created", subjectId: id, changes });
  });
  return { id, secret };
}
