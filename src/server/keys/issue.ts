import type { CreateApiKeyRequest, NewApiKey } from "../../protocol/api-key.ts";
import { requireScopes } from "../api/authorize.ts";
import { invalidRequest } from "../api/check.ts";
import { ApiError } from "../api/error.ts";
import type { Caller } from "../api/route.ts";
import type { Cause } from "../audit/record.ts";
import type { Context } from "../context.ts";
import { createApiKey } from "./create.ts";
import { getKey, presentKey } from "./row.ts";

const LAST_MOMENT = Date.UTC(9999, 11, 31);

/** A key gets no scope that its maker lacks, and does not outlive the key that made it. */
export function issueKey(ctx: Context, cause: Cause, maker: Caller, request: CreateApiKeyRequest): NewApiKey {
  requireScopes(maker, request.scopes, "making this key");
  const wanted = request.expires_at ? Math.min(Date.parse(request.expires_at), LAST_MOMENT) : undefined;
  if (wanted !== undefined && wanted <= ctx.now().getTime()) {
    throw invalidRequest(`expected expires_at to lie in the future, found ${request.expires_at}`);
  }
  if (maker.expiresAt && wanted !== undefined && wanted > Date.parse(maker.expiresAt)) {
    throw new ApiError(403, "forbidden", `a key cannot outlive its maker, which expires at ${maker.expiresAt}`);
  }
  const expiresAt = wanted === undefined ? maker.expiresAt : new Date(wanted).toISOString();
  const { id, secret } = createApiKey(ctx, cause, { name: request.name, scopes: request.scopes, expiresAt });
  return { ...presentKey(ctx, getKey(ctx, id)), secret };
}
