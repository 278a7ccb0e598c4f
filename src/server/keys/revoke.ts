import type { ApiKey } from "../../protocol/api-key.ts";
import { requireScopes } from "../api/authorize.ts";
import type { Caller } from "../api/route.ts";
import { fieldChanges } from "../audit/fields.ts";
import { type Cause, recordAudit } from "../audit/record.ts";
import type { Context } from "../context.ts";
import { transaction } from "../store/transaction.ts";
import { getKey, presentKey } from "./row.ts";

export function revokeKey(ctx: Context, cause: Cause, caller: Caller, id: string): ApiKey {
  return transaction(ctx, () => {
    const key = presentKey(ctx, getKey(ctx, id));
    requireScopes(caller, key.scopes, `revoking the key "${key.name}"`);
    if (key.revoked_at) return key;
    ctx.db.query("UPDATE api_keys SET revoked_at = ? WHERE id = ?").run(ctx.now().toISOString(), id);
    const changes = fieldChanges({ status: key.status }, { status: "revoked" });
    recordAudit(ctx, cause, { action: "api_key.revoked", subjectId: id, changes });
    return presentKey(ctx, getKey(ctx, id));
  });
}
