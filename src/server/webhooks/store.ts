import { randomBytes } from "node:crypto";
import {
  type CreateWebhookRequest,
  type NewWebhook,
  type UpdateWebhookRequest,
  type Webhook,
  WebhookEventType,
} from "../../protocol/webhook.ts";
import { invalidRequest } from "../api/check.ts";
import { conflict, notFound } from "../api/error.ts";
import { checkUnchanged, nextUpdate } from "../api/precondition.ts";
import { fieldChanges } from "../audit/fields.ts";
import { type Cause, recordAudit } from "../audit/record.ts";
import { newestAuditId } from "../audit/search.ts";
import type { Context } from "../context.ts";
import { newId } from "../store/id.ts";
import { transaction } from "../store/transaction.ts";

const MOST_WEBHOOKS = 50;

export interface WebhookRow {
  readonly id: string;
  readonly url: string;
  readonly description: string;
  /** A JSON list. */
  readonly events: string;
  readonly secret: string;
  readonly enabled: 0 | 1;
  readonly seen_audit_id: number;
  readonly created_at: string;
  readonly updated_at: string;
}

export function findWebhook(ctx: Context, id: string): WebhookRow | undefined {
  return ctx.db.query<WebhookRow, [string]>("SELECT * FROM webhooks WHERE id = ?").get(id) ?? undefined;
}

export function getWebhook(ctx: Context, id: string): WebhookRow {
  const webhook = findWebhook(ctx, id);
  if (!webhook) throw notFound("webhook", id);
  return webhook;
}

export function presentWebhook(ctx: Context, row: WebhookRow): Webhook {
  const pending = ctx.db
    .query<{ n: number }, [string]>(
      "SELECT count(*) AS n FROM webhook_deliveries WHERE webhook_id = ? AND next_attempt_at IS NOT NULL",
    )
    .get(row.id);
  return {
    object: "webhook",
    id: row.id,
    url: row.url,
    description: row.description,
    events: JSON.parse(row.events) as WebhookEventType[],
    enabled: row.enabled === 1,
    pending_count: pending?.n ?? 0,
    created_at: row.created_at,
    updated_at: row.updated_at,
  };
}

function checkUrl(text: string): string {
  const url = URL.parse(text);
  if (!url || !/^https?:$/.test(url.protocol))
    throw invalidRequest("expected a url that starts with https:// or http://");
  if (url.username || url.password) throw invalidRequest("expected a url with no user name or password in it");
  return url.href;
}

/** Chat services put a secret in the path, and every viewer reads the audit trail. */
const audited = (url: string): string => `${new URL(url).origin}/…`;

export function createWebhook(ctx: Context, cause: Cause, request: CreateWebhookRequest): NewWebhook {
  const url = checkUrl(request.url);
  const events = [...new Set(request.events ?? WebhookEventType.options)];
  const secret = `whsec_${randomBytes(32).toString("base64")}`;
  const id = newId("whk");
  return transaction(ctx, () => {
    if (ctx.db.query("SELECT 1 FROM webhooks").all().length >= MOST_WEBHOOKS) {
      throw conflict("too_many_webhooks", `a server has at most ${MOST_WEBHOOKS} webhooks`);
    }
    ctx.db
      .query(
        `INSERT INTO webhooks (id, url, description, events, secret, seen_audit_id, created_at, updated_at)
         VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?7)`,
      )
      .run(
        id,
        url,
        request.description ?? "",
        JSON.stringify(events),
        secret,
        newestAuditId(ctx),
        ctx.now().toISOString(),
      );
    const changes = fieldChanges({}, { url: audited(url), events });
    recordAudit(ctx, cause, { action: "webhook.created", subjectId: id, changes });
    return { ...presentWebhook(ctx, getWebhook(ctx, id)), secret };
  });
}

export function updateWebhook(ctx: Context, cause: Cause, id: string, request: UpdateWebhookRequest): Webhook {
  return transaction(ctx, () => {
    const old = presentWebhook(ctx, getWebhook(ctx, id));
    checkUnchanged(ctx, "the webhook", old, request.expected_updated_at);
    const { description = old.description, enabled = old.enabled } = request;
    const events = [...new Set(request.events ?? old.events)];
    const url = checkUrl(request.url ?? old.url);
    const changes = fieldChanges(
      { description: old.description, events: old.events, enabled: old.enabled },
      { description, events, enabled },
    );
    if (url !== old.url) changes.push({ path: "/url", before: `"${audited(old.url)}"`, after: `"${audited(url)}"` });
    if (changes.length === 0) return old;
    // What happened while it was off is not sent afterwards.
    if (enabled && !old.enabled)
      ctx.db.query("UPDATE webhooks SET seen_audit_id = ? WHERE id = ?").run(newestAuditId(ctx), id);
    ctx.db
      .query("UPDATE webhooks SET url = ?, description = ?, events = ?, enabled = ?, updated_at = ? WHERE id = ?")
      .run(url, description, JSON.stringify(events), Number(enabled), nextUpdate(ctx, old), id);
    recordAudit(ctx, cause, { action: "webhook.updated", subjectId: id, changes });
    return presentWebhook(ctx, getWebhook(ctx, id));
  });
}

export function removeWebhook(ctx: Context, cause: Cause, id: string): void {
  transaction(ctx, () => {
    const changes = fieldChanges({ url: audited(getWebhook(ctx, id).url) }, { url: null });
    ctx.db.query("DELETE FROM webhooks WHERE id = ?").run(id);
    recordAudit(ctx, cause, { action: "webhook.removed", subjectId: id, changes });
  });
}
