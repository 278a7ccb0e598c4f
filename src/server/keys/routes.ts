import { z } from "zod";
import { ApiKey, CreateApiKeyRequest, NewApiKey } from "../../protocol/api-key.ts";
import { listOf } from "../../protocol/envelope.ts";
import { Principal } from "../../protocol/user.ts";
import { anyOf, listRows, pageQuery } from "../api/list.ts";
import { byAge } from "../api/order.ts";
import { anyOfThese, anyText } from "../api/query.ts";
import { type Route, route } from "../api/route.ts";
import { issueKey } from "./issue.ts";
import { revokeKey } from "./revoke.ts";
import { getKey, type KeyRow, presentKey } from "./row.ts";

export const keyRoutes: readonly Route[] = [
  route({
    method: "GET",
    path: "/principal",
    operationId: "getSelf",
    summary: "Say who the caller is",
    access: [],
    response: Principal,
    handle: ({ caller: { actor, scopes } }): Principal => ({
      object: "principal",
      id: actor.id,
      name: actor.name,
      type: actor.type === "user" ? "user" : "api_key",
      scopes,
    }),
  }),
  route({
    method: "GET",
    path: "/api_keys",
    operationId: "listApiKeys",
    summary: "List API keys",
    access: ["api_keys:manage"],
    query: z.object({ ...pageQuery, order_by: byAge.query, expand: anyOfThese(["total_count"]), name: anyText }),
    response: listOf(ApiKey),
    handle: ({ ctx, query }) =>
      listRows(
        ctx,
        query,
        { from: "api_keys", where: [anyOf("name", query.name)], orderBy: byAge.sql(query.order_by) },
        (row: KeyRow) => presentKey(ctx, row),
      ),
  }),
  route({
    method: "POST",
    path: "/api_keys",
    operationId: "createApiKey",
    summary: "Make an API key",
    access: ["api_keys:manage"],
    body: CreateApiKeyRequest,
    response: NewApiKey,
    handle: ({ ctx, cause, caller, body }) => issueKey(ctx, cause, caller, body),
  }),
  route({
    method: "GET",
    path: "/api_keys/{api_key_id}",
    operationId: "getApiKey",
    summary: "Get an API key, without its secret",
    access: ["api_keys:manage"],
    response: ApiKey,
    handle: ({ ctx, params }) => presentKey(ctx, getKey(ctx, params.api_key_id)),
  }),
  route({
    method: "POST",
    path: "/api_keys/{api_key_id}/revoke",
    operationId: "revokeApiKey",
    summary: "Revoke an API key",
    access: ["api_keys:manage"],
    response: ApiKey,
    handle: ({ ctx, cause, caller, params }) => revokeKey(ctx, cause, caller, params.api_key_id),
  }),
];
