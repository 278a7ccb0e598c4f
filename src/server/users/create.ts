import type { CreateUserRequest, InvitedUser } from "../../protocol/user.ts";
import { conflict } from "../api/error.ts";
import { fieldChanges } from "../audit/fields.ts";
import { type Cause, recordAudit } from "../audit/record.ts";
import type { Context } from "../context.ts";
import { newId } from "../store/id.ts";
import { transaction } from "../store/transaction.ts";
import { createLink } from "./links.ts";
import { findUser, getUser, presentUser, type UserRow } from "./row.ts";

export function createUser(ctx: Context, cause: Cause, request: CreateUserRequest, id = newId("usr")): UserRow {
  const { email, role, name = email } = request;
  return transaction(ctx, () => {
    if (findUser(ctx, email)) throw conflict("user_exists", `${email} already has an account`, { email });
    ctx.db
      .query("INSERT INTO users (id, email, name, role, created_at, updated_at) VALUES (?1, ?2, ?3, ?4, ?5, ?5)")
      .run(id, email, name, role, ctx.now().toISOString());
    ctx.db.query("DELETE FROM user_links WHERE kind = 'setup'").run();
    recordAudit(ctx, cause, {
      action: "user.created",
      subjectId: id,
      changes: fieldChanges({}, { email, name, role }),
    });
    return getUser(ctx, id);
  });
}

export function inviteUser(ctx: Context, cause: Cause, request: CreateUserRequest): InvitedUser {
  return transaction(ctx, () => {
    const user = createUser(ctx, cause, request);
    return { ...presentUser(user), invitation: createLink(ctx, cause, "password", user.id) };
  });
}
