import { ROLE_SCOPES } from "../../protocol/access.ts";
import { ApiError } from "../api/error.ts";
import type { Caller } from "../api/route.ts";
import type { Context } from "../context.ts";
import { hashOf } from "../store/contents.ts";
import { actorOf, type UserRow } from "../users/row.ts";
import { tokenOf } from "./cookie.ts";

export function csrfTokenOf(token: string): string {
  return hashOf(`csrf ${token}`);
}

export function userOfToken(ctx: Context, token: string): UserRow | undefined {
  const user = ctx.db
    .query<UserRow, [string, string]>(
      "SELECT u.* FROM sessions s JOIN users u ON u.id = s.user_id WHERE s.hash = ? AND s.expires_at > ?",
    )
    .get(hashOf(token), ctx.now().toISOString());
  return user ?? undefined;
}

/** The role is read on each request, so that a change to it holds at once. */
export function callerOfSession(ctx: Context, request: Request): Caller | undefined {
  const token = tokenOf(request);
  const user = token && userOfToken(ctx, token);
  if (!token || !user) return undefined;
  const isRead = request.method === "GET" || request.method === "HEAD";
  // Comparing hashes gives nothing away by its timing.
  if (!isRead && hashOf(request.headers.get("X-CSRF-Token") ?? "") !== hashOf(csrfTokenOf(token))) {
    throw new ApiError(403, "csrf_failed", "expected the session's csrf_token in X-CSRF-Token. Reload the page.");
  }
  return { actor: actorOf(user), scopes: ROLE_SCOPES[user.role] };
}
