import { newSecret } from "../api/secret.ts";
import { recordAudit } from "../audit/record.ts";
import type { Context } from "../context.ts";
import { hashOf } from "../store/contents.ts";
import { transaction } from "../store/transaction.ts";
import { actorOf, type UserRow } from "../users/row.ts";
import { SESSION_SECONDS } from "./cookie.ts";

/** Gives the token for the cookie. `how` is the audit message. */
export function startSession(ctx: Context, user: UserRow, how: string): string {
  const token = newSecret("miru_session");
  const now = ctx.now();
  transaction(ctx, () => {
    ctx.db.query("DELETE FROM sessions WHERE expires_at <= ?").run(now.toISOString());
    ctx.db
      .query("INSERT INTO sessions (hash, user_id, expires_at) VALUES (?, ?, ?)")
      .run(hashOf(token), user.id, new Date(now.getTime() + SESSION_SECONDS * 1000).toISOString());
    ctx.db.query("UPDATE users SET last_signed_in_at = ? WHERE id = ?").run(now.toISOString(), user.id);
    recordAudit(ctx, { actor: actorOf(user), message: how }, { action: "user.signed_in", subjectId: user.id });
  });
  return token;
}

export function endSession(ctx: Context, token: string): void {
  ctx.db.query("DELETE FROM sessions WHERE hash = ?").run(hashOf(token));
}
