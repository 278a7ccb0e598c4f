import { recordAudit } from "../audit/record.ts";
import type { Context } from "../context.ts";
import { transaction } from "../store/transaction.ts";
import { actorOf, type UserRow } from "./row.ts";

/** Keyboards compose accented letters differently. */
const normalised = (password: string): string => password.normalize("NFKC");

export function hashPassword(password: string): Promise<string> {
  return Bun.password.hash(normalised(password), { algorithm: "argon2id", memoryCost: 19_456, timeCost: 2 });
}

/** Takes as long for an unknown user as for a known one. */
export async function isPasswordOf(user: UserRow | undefined, password: string): Promise<boolean> {
  if (password === "") return false;
  if (user?.password_hash) return Bun.password.verify(normalised(password), user.password_hash);
  await hashPassword(password);
  return false;
}

/** Ends the user's sessions and links too, since the old password may be in other hands. */
export function replacePassword(ctx: Context, user: UserRow, passwordHash: string | null): void {
  ctx.db.query("UPDATE users SET password_hash = ? WHERE id = ?").run(passwordHash, user.id);
  ctx.db.query("DELETE FROM sessions WHERE user_id = ?").run(user.id);
  ctx.db.query("DELETE FROM user_links WHERE user_id = ?").run(user.id);
}

export function setPassword(ctx: Context, user: UserRow, passwordHash: string): void {
  transaction(ctx, () => {
    replacePassword(ctx, user, passwordHash);
    recordAudit(ctx, { actor: actorOf(user), message: "" }, { action: "user.password_set", subjectId: user.id });
  });
}
