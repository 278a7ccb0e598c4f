import { z } from "zod";
import { ROLE_SCOPES, ROLES, type Role } from "../../protocol/access.ts";
import { listOf } from "../../protocol/envelope.ts";
import { Deleted } from "../../protocol/fields.ts";
import {
  CreateLinkRequest,
  CreateUserRequest,
  InvitedUser,
  Link,
  UpdateUserRequest,
  User,
} from "../../protocol/user.ts";
import { requireScopes } from "../api/authorize.ts";
import { anyOf, listRows, pageQuery } from "../api/list.ts";
import { ordering } from "../api/order.ts";
import { anyOfThese } from "../api/query.ts";
import { type Caller, type Route, route } from "../api/route.ts";
import type { Context } from "../context.ts";
import { inviteUser } from "./create.ts";
import { createLink } from "./links.ts";
import { getUser, presentUser, type UserRow } from "./row.ts";
import { removeUser, updateUser } from "./update.ts";

const order = ordering({ email: "email" });

/** Whoever manages a user can become that user, so must already hold all that the role does. */
function requireRole(caller: Caller, role: Role): void {
  requireScopes(caller, ROLE_SCOPES[role], `managing a user with the role ${role}`);
}

function managedUser(ctx: Context, caller: Caller, idOrEmail: string): UserRow {
  const user = getUser(ctx, idOrEmail);
  requireRole(caller, user.role);
  return user;
}

export const userRoutes: readonly Route[] = [
  route({
    method: "GET",
    path: "/users",
    operationId: "listUsers",
    summary: "List users",
    access: ["users:manage"],
    query: z.object({
      ...pageQuery,
      order_by: order.query,
      expand: anyOfThese(["total_count"]),
      role: anyOfThese(ROLES),
    }),
    response: listOf(User),
    handle: ({ ctx, query }) =>
      listRows(
        ctx,
        query,
        { from: "users", where: [anyOf("role", query.role)], orderBy: order.sql(query.order_by) },
        presentUser,
      ),
  }),
  route({
    method: "POST",
    path: "/users",
    operationId: "createUser",
    summary: "Create a user, with a link that invites them",
    access: ["users:manage"],
    body: CreateUserRequest,
    response: InvitedUser,
    handle({ ctx, cause, caller, body }) {
      requireRole(caller, body.role);
      return inviteUser(ctx, cause, body);
    },
  }),
  route({
    method: "GET",
    path: "/users/{user_id}",
    operationId: "getUser",
    summary: "Get a user by id or email",
    access: ["users:manage"],
    response: User,
    handle: ({ ctx, params }) => presentUser(getUser(ctx, params.user_id)),
  }),
  route({
    method: "PATCH",
    path: "/users/{user_id}",
    operationId: "updateUser",
    summary: "Change a user's name or role",
    access: ["users:manage"],
    body: UpdateUserRequest,
    response: User,
    handle({ ctx, cause, caller, params, body }) {
      if (body.role) requireRole(caller, body.role);
      return presentUser(updateUser(ctx, cause, managedUser(ctx, caller, params.user_id).id, body));
    },
  }),
  route({
    method: "DELETE",
    path: "/users/{user_id}",
    operationId: "deleteUser",
    summary: "Remove a user and end their sessions",
    access: ["users:manage"],
    response: Deleted,
    handle({ ctx, cause, caller, params }): Deleted {
      const { id } = managedUser(ctx, caller, params.user_id);
      removeUser(ctx, cause, id);
      return { object: "deleted", id };
    },
  }),
  route({
    method: "POST",
    path: "/users/{user_id}/links",
    operationId: "createUserLink",
    summary: "Make a one-time link that sets a user's password, or signs them in",
    access: ["users:manage"],
    body: CreateLinkRequest,
    response: Link,
    handle: ({ ctx, cause, caller, params, body }) =>
      createLink(ctx, cause, body.kind, managedUser(ctx, caller, params.user_id).id),
  }),
];
