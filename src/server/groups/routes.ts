import { z } from "zod";
import { listOf } from "../../protocol/envelope.ts";
import { Deleted } from "../../protocol/fields.ts";
import { CreateGroupRequest, Group, MoveGroupRequest, UpdateGroupRequest } from "../../protocol/group.ts";
import { anyOf, listRows, pageQuery } from "../api/list.ts";
import { ordering } from "../api/order.ts";
import { anyOfThese, anyText } from "../api/query.ts";
import { type Route, route } from "../api/route.ts";
import { changeGroup, removeGroup } from "./change.ts";
import { createGroup, type GroupRow, getGroup, presentGroup } from "./store.ts";

const order = ordering({ updated_at: "updated_at", name: "name" });
const expansion = z.object({ expand: anyOfThese(["parent"]) });

export const groupRoutes: readonly Route[] = [
  route({
    method: "GET",
    path: "/groups",
    operationId: "listGroups",
    summary: "List groups",
    access: ["groups:read"],
    query: z.object({
      ...pageQuery,
      order_by: order.query,
      expand: anyOfThese(["total_count", "parent"]),
      id: anyText,
      name: anyText,
      parent_id: anyText,
    }),
    response: listOf(Group),
    handle({ ctx, query }) {
      const where = [anyOf("id", query.id), anyOf("name", query.name), anyOf("parent_id", query.parent_id)];
      const present = (row: GroupRow): Group => presentGroup(ctx, row, query.expand);
      return listRows(ctx, query, { from: "groups", where, orderBy: order.sql(query.order_by) }, present);
    },
  }),
  route({
    method: "POST",
    path: "/groups",
    operationId: "createGroup",
    summary: "Create a group",
    access: ["groups:write"],
    query: expansion,
    body: CreateGroupRequest,
    response: Group,
    handle: ({ ctx, cause, query, body }) =>
      presentGroup(ctx, getGroup(ctx, createGroup(ctx, cause, body.name, body.parent_id ?? null)), query.expand),
  }),
  route({
    method: "GET",
    path: "/groups/{group_id}",
    operationId: "getGroup",
    summary: "Get a group",
    access: ["groups:read"],
    query: expansion,
    response: Group,
    handle: ({ ctx, params, query }) => presentGroup(ctx, getGroup(ctx, params.group_id), query.expand),
  }),
  route({
    method: "PATCH",
    path: "/groups/{group_id}",
    operationId: "updateGroup",
    summary: "Rename a group",
    access: ["groups:write"],
    query: expansion,
    body: UpdateGroupRequest,
    response: Group,
    handle: ({ ctx, cause, params, query, body }) =>
      presentGroup(ctx, changeGroup(ctx, cause, params.group_id, body), query.expand),
  }),
  route({
    method: "POST",
    path: "/groups/{group_id}/move",
    operationId: "moveGroup",
    summary: "Put a group below another, or at the top",
    access: ["groups:write"],
    query: expansion,
    body: MoveGroupRequest,
    response: Group,
    handle: ({ ctx, cause, params, query, body }) =>
      presentGroup(ctx, changeGroup(ctx, cause, params.group_id, body), query.expand),
  }),
  route({
    method: "DELETE",
    path: "/groups/{group_id}",
    operationId: "deleteGroup",
    summary: "Remove an empty group",
    access: ["groups:write"],
    response: Deleted,
    handle({ ctx, cause, params }): Deleted {
      removeGroup(ctx, cause, params.group_id);
      return { object: "deleted", id: params.group_id };
    },
  }),
];
