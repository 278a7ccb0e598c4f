import { z } from "zod";
import { ConfigType, CreateConfigTypeRequest, UpdateConfigTypeRequest } from "../../protocol/config-type.ts";
import { listOf } from "../../protocol/envelope.ts";
import { anyOf, listRows, pageQuery } from "../api/list.ts";
import { ordering } from "../api/order.ts";
import { anyOfThese, anyText } from "../api/query.ts";
import { type Route, route } from "../api/route.ts";
import { createConfigType, getConfigType, presentConfigType, updateConfigType } from "./store.ts";

const order = ordering({ slug: "slug" });

export const configTypeRoutes: readonly Route[] = [
  route({
    method: "GET",
    path: "/config_types",
    operationId: "listConfigTypes",
    summary: "List config types",
    access: ["config_types:read"],
    query: z.object({
      ...pageQuery,
      order_by: order.query,
      expand: anyOfThese(["total_count"]),
      id: anyText,
      name: anyText,
      slug: anyText,
    }),
    response: listOf(ConfigType),
    handle({ ctx, query }) {
      const where = [anyOf("id", query.id), anyOf("name", query.name), anyOf("slug", query.slug)];
      return listRows(
        ctx,
        query,
        { from: "config_types", where, orderBy: order.sql(query.order_by) },
        presentConfigType,
      );
    },
  }),
  route({
    method: "POST",
    path: "/config_types",
    operationId: "createConfigType",
    summary: "Create a config type",
    access: ["config_types:write"],
    body: CreateConfigTypeRequest,
    response: ConfigType,
    handle: ({ ctx, cause, body }) => presentConfigType(createConfigType(ctx, cause, body)),
  }),
  route({
    method: "GET",
    path: "/config_types/{config_type_id}",
    operationId: "getConfigType",
    summary: "Get a config type by id or slug",
    access: ["config_types:read"],
    response: ConfigType,
    handle: ({ ctx, params }) => presentConfigType(getConfigType(ctx, params.config_type_id)),
  }),
  route({
    method: "PATCH",
    path: "/config_types/{config_type_id}",
    operationId: "updateConfigType",
    summary: "Rename a config type; its slug stays",
    access: ["config_types:write"],
    body: UpdateConfigTypeRequest,
    response: ConfigType,
    handle: ({ ctx, cause, params, body }) =>
      presentConfigType(updateConfigType(ctx, cause, params.config_type_id, body)),
  }),
];
