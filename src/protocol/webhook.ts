import { z } from "zod";
import { timestamp } from "./envelope.ts";
import { expectedUpdatedAt } from "./fields.ts";

export const WebhookEventType = z.enum([
  "deployment.deployed",
  "deployment.failed",
  "rollout.completed",
  "rollout.halted",
  "rollout.aborted",
  "local_edit.detected",
  "local_edit.resolved",
]);
export type WebhookEventType = z.infer<typeof WebhookEventType>;

export const Webhook = z
  .object({
    object: z.literal("webhook"),
    id: z.string(),
    url: z.string(),
    description: z.string(),
    events: z.array(WebhookEventType),
    enabled: z.boolean(),
    pending_count: z.int(),
    created_at: timestamp,
    updated_at: timestamp,
  })
  .meta({ id: "Webhook" });
export type Webhook = z.infer<typeof Webhook>;

export const NewWebhook = Webhook.extend({ secret: z.string().describe("Not shown again.") }).meta({
  id: "NewWebhook",
});
export type NewWebhook = z.infer<typeof NewWebhook>;

export const CreateWebhookRequest = z.strictObject({
  url: z.string().max(2000),
  description: z.string().max(2000).optional(),
  events: z.array(WebhookEventType).min(1).max(100).optional().describe("All of them by default."),
});
export type CreateWebhookRequest = z.infer<typeof CreateWebhookRequest>;

export const UpdateWebhookRequest = CreateWebhookRequest.partial().extend({
  enabled: z.boolean().optional(),
  expected_updated_at: expectedUpdatedAt,
});
export type UpdateWebhookRequest = z.infer<typeof UpdateWebhookRequest>;

export const WebhookDelivery = z
  .object({
    object: z.literal("webhook_delivery"),
    id: z.string().describe("The webhook-id header of every attempt."),
    type: z.string(),
    subject_id: z.string(),
    status: z.enum(["pending", "delivered", "failed"]),
    attempts: z.int(),
    error: z.string().nullable(),
    created_at: timestamp,
    last_attempt_at: timestamp.nullable(),
    next_attempt_at: timestamp.nullable(),
  })
  .meta({ id: "WebhookDelivery" });
export type WebhookDelivery = z.infer<typeof WebhookDelivery>;
