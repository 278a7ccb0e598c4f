import { holds } from "../../protocol/access.ts";
import type { Context } from "../context.ts";
import { callerOfKey } from "../keys/authenticate.ts";
import { callerOfSession } from "../sessions/authenticate.ts";
import { ApiError } from "./error.ts";
import type { Caller } from "./route.ts";

export const NOBODY: Caller = { actor: { type: "system", id: "anonymous", name: "anonymous" }, scopes: [] };

/** A key wins over a cookie, and a bad key is not rescued by one. */
export function authenticate(ctx: Context, request: Request): Caller {
  const bearer = /^Bearer +(.+)$/i.exec(request.headers.get("Authorization") ?? "")?.[1];
  const key = request.headers.get("X-API-Key");
  // A proxy in front of the dashboard may add a bearer token of its own.
  const session = key === null ? callerOfSession(ctx, request) : undefined;
  if (session) return session;
  const secret = key ?? bearer;
  if (secret === undefined) throw new ApiError(401, "unauthorized", "sign in, or send an API key as X-API-Key");
  return callerOfKey(ctx, secret);
}

export function requireScopes({ actor, scopes }: Caller, needed: readonly string[], purpose = "this"): void {
  const missing = needed.filter((scope) => !holds(scopes, scope));
  if (missing.length === 0) return;
  const who = actor.type === "api_key" ? `the key "${actor.name}"` : `the role of ${actor.name}`;
  throw new ApiError(403, "forbidden", `${purpose} needs ${missing.join(", ")}, which ${who} lacks`, {
    missing_scopes: missing,
  });
}
