import type { Role } from "../../protocol/access.ts";
import type { User } from "../../protocol/user.ts";
import { notFound } from "../api/error.ts";
import type { Actor } from "../audit/record.ts";
import type { Context } from "../context.ts";

export interface UserRow {
  readonly id: string;
  /** In lower case. */
  readonly email: string;
  readonly name: string;
  readonly role: Role;
  readonly password_hash: string | null;
  readonly created_at: string;
  readonly updated_at: string;
  readonly last_signed_in_at: string | null;
}

export function findUser(ctx: Context, idOrEmail: string): UserRow | undefined {
  const query = ctx.db.query<UserRow, [string]>("SELECT * FROM users WHERE id = ?1 OR email = ?1");
  return query.get(idOrEmail.toLowerCase()) ?? undefined;
}

export function getUser(ctx: Context, idOrEmail: string): UserRow {
  const user = findUser(ctx, idOrEmail);
  if (!user) throw notFound("user", idOrEmail);
  return user;
}

export function hasUsers(ctx: Context): boolean {
  return ctx.db.query("SELECT 1 FROM users LIMIT 1").get() !== null;
}

/** By email, which unlike the name is unique and never changes. */
export function actorOf(user: UserRow): Actor {
  return { type: "user", id: user.id, name: user.email };
}

export function presentUser(user: UserRow): User {
  return {
    object: "user",
    id: user.id,
    email: user.email,
    name: user.name,
    role: user.role,
    status: user.last_signed_in_at ? "active" : "invited",
    has_password: user.password_hash !== null,
    created_at: user.created_at,
    updated_at: user.updated_at,
    last_signed_in_at: user.last_signed_in_at,
  };
}
