import { z } from "zod";
import { listOf } from "../../protocol/envelope.ts";
import { Deleted } from "../../protocol/fields.ts";
import {
  CreateWebhookRequest,
  NewWebhook,
  UpdateWebhookRequest,
  Webhook,
  WebhookDelivery,
} from "../../protocol/webhook.ts";
import { listRows, pageQuery, type Selection } from "../api/list.ts";
import { anyOfThese } from "../api/query.ts";
import { type Route, route } from "../api/route.ts";
import { type DeliveryRow, presentDelivery, testWebhook } from "./deliveries.ts";
import { createWebhook, getWebhook, presentWebhook, removeWebhook, updateWebhook, type WebhookRow } from "./store.ts";

const access = ["webhooks:manage"] as const;
const page = z.object({ ...pageQuery, expand: anyOfThese(["total_count"]) });

export const webhookRoutes: readonly Route[] = [
  route({
    method: "GET",
    path: "/webhooks",
    operationId: "listWebhooks",
    summary: "List webhooks",
    access,
    query: page,
    response: listOf(Webhook),
    handle: ({ ctx, query }) =>
      listRows(ctx, query, { from: "webhooks", orderBy: "id DESC" }, (row: WebhookRow) => presentWebhook(ctx, row)),
  }),
  route({
    method: "POST",
    path: "/webhooks",
    operationId: "createWebhook",
    summary: "Have events sent to an address",
    access,
    body: CreateWebhookRequest,
    response: NewWebhook,
    handle: ({ ctx, cause, body }) => createWebhook(ctx, cause, body),
  }),
  route({
    method: "GET",
    path: "/webhooks/{webhook_id}",
    operationId: "getWebhook",
    summary: "Get a webhook, without its secret",
    access,
    response: Webhook,
    handle: ({ ctx, params }) => presentWebhook(ctx, getWebhook(ctx, params.webhook_id)),
  }),
  route({
    method: "PATCH",
    path: "/webhooks/{webhook_id}",
    operationId: "updateWebhook",
    summary: "Change a webhook, or turn it off or on",
    access,
    body: UpdateWebhookRequest,
    response: Webhook,
    handle: ({ ctx, cause, params, body }) => updateWebhook(ctx, cause, params.webhook_id, body),
  }),
  route({
    method: "DELETE",
    path: "/webhooks/{webhook_id}",
    operationId: "deleteWebhook",
    summary: "Remove a webhook, with the events that it still had to get",
    access,
    response: Deleted,
    handle({ ctx, cause, params }): Deleted {
      removeWebhook(ctx, cause, params.webhook_id);
      return { object: "deleted", id: params.webhook_id };
    },
  }),
  route({
    method: "POST",
    path: "/webhooks/{webhook_id}/test",
    operationId: "testWebhook",
    summary: "Send a test event now",
    access,
    response: WebhookDelivery,
    handle: ({ ctx, cause, params }) => testWebhook(ctx, cause, params.webhook_id),
  }),
  route({
    method: "GET",
    path: "/webhooks/{webhook_id}/deliveries",
    operationId: "listWebhookDeliveries",
    summary: "List a webhook's recent and pending events",
    access,
    query: page,
    response: listOf(WebhookDelivery),
    handle({ ctx, params, query }) {
      const { id } = getWebhook(ctx, params.webhook_id);
      const selection: Selection = {
        from: "webhook_deliveries",
        where: [["webhook_id = ?", id]],
        orderBy: "audit_id DESC",
      };
      return listRows(ctx, query, selection, (row: DeliveryRow) => presentDelivery(ctx, row));
    },
  }),
];
