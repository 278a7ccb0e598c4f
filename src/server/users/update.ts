import type { UpdateUserRequest } from "../../protocol/user.ts";
import { conflict } from "../api/error.ts";
import { checkUnchanged, nextUpdate } from "../api/precondition.ts";
import { fieldChanges } from "../audit/fields.ts";
import { type Cause, recordAudit } from "../audit/record.ts";
import type { Context } from "../context.ts";
import { transaction } from "../store/transaction.ts";
import { getUser, type UserRow } from "./row.ts";

function keepAnAdmin(ctx: Context, leaving: UserRow): void {
  if (leaving.role !== "admin" || !leaving.last_signed_in_at) return;
  const other = ctx.db
    .query("SELECT 1 FROM users WHERE role = 'admin' AND last_signed_in_at IS NOT NULL AND id != ?")
    .get(leaving.id);
  if (!other) throw conflict("last_admin", `${leaving.email} is the only active admin. Have another sign in first.`);
}

export function updateUser(ctx: Context, cause: Cause, id: string, request: UpdateUserRequest): UserRow {
  return transaction(ctx, () => {
    const user = getUser(ctx, id);
    checkUnchanged(ctx, user.email, user, request.expected_updated_at);
    const { name = user.name, role = user.role } = request;
    const changes = fieldChanges({ name: user.name, role: user.role }, { name, role });
    if (changes.length === 0) return user;
    if (role !== user.role) {
      keepAnAdmin(ctx, user);
      // Whoever made a link for the old role may not be allowed the new one.
      ctx.db.query("DELETE FROM user_links WHERE user_id = ?").run(user.id);
    }
    ctx.db
      .query("UPDATE users SET name = ?, role = ?, updated_at = ? WHERE id = ?")
      .run(name, role, nextUpdate(ctx, user), user.id);
    recordAudit(ctx, cause, { action: "user.updated", subjectId: user.id, changes });
    return getUser(ctx, user.id);
  });
}

/** Sessions and links go with the user. The audit trail keeps the email. */
export function removeUser(ctx: Context, cause: Cause, id: string): void {
  transaction(ctx, () => {
    const user = getUser(ctx, id);
    keepAnAdmin(ctx, user);
    ctx.db.query("DELETE FROM users WHERE id = ?").run(user.id);
    const changes = fieldChanges({ email: user.email, role: user.role }, { email: null, role: null });
    recordAudit(ctx, cause, { action: "user.removed", subjectId: user.id, changes });
  });
}
