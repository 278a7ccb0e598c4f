import type { WebhookDelivery } from "../../protocol/webhook.ts";
import { type Cause, recordAudit } from "../audit/record.ts";
import { getAuditEntry, newestAuditId } from "../audit/search.ts";
import type { Context } from "../context.ts";
import { transaction } from "../store/transaction.ts";
import { messageId, sendEvent } from "./send.ts";
import { getWebhook, type WebhookRow } from "./store.ts";

const HOUR = 3600;
/** The wait after each failed attempt. The one after the last wait is the final one. */
const RETRY_SECONDS = [5, 60, 300, 1800, 2 * HOUR, 5 * HOUR, 10 * HOUR, 24 * HOUR];
const KEPT_DAYS = 7;
const ENTRIES_PER_STEP = 2000;

export interface DeliveryRow {
  readonly webhook_id: string;
  readonly audit_id: number;
  readonly attempts: number;
  readonly next_attempt_at: string | null;
  readonly last_attempt_at: string | null;
  readonly error: string | null;
}

export function presentDelivery(ctx: Context, row: DeliveryRow): WebhookDelivery {
  const entry = getAuditEntry(ctx, row.audit_id);
  return {
    object: "webhook_delivery",
    id: messageId(row.webhook_id, row.audit_id),
    type: entry.action,
    subject_id: entry.subject_id,
    status: row.next_attempt_at ? "pending" : row.error ? "failed" : "delivered",
    attempts: row.attempts,
    error: row.error,
    created_at: entry.created_at,
    last_attempt_at: row.last_attempt_at,
    next_attempt_at: row.next_attempt_at,
  };
}

/** Turns the next stretch of the audit trail into deliveries, and says whether there was one. */
export function queueEvents(ctx: Context, webhook: WebhookRow): boolean {
  const last = Math.min(newestAuditId(ctx), webhook.seen_audit_id + ENTRIES_PER_STEP);
  if (last <= webhook.seen_audit_id) return false;
  transaction(ctx, () => {
    ctx.db
      .query(
        `INSERT INTO webhook_deliveries (webhook_id, audit_id, next_attempt_at)
         SELECT ?, id, ? FROM audit WHERE id > ? AND id <= ? AND action IN (SELECT value FROM json_each(?))`,
      )
      .run(webhook.id, ctx.now().toISOString(), webhook.seen_audit_id, last, webhook.events);
    ctx.db.query("UPDATE webhooks SET seen_audit_id = ? WHERE id = ?").run(last, webhook.id);
  });
  return true;
}

export function dueDeliveries(ctx: Context, webhookId: string, most: number): DeliveryRow[] {
  return ctx.db
    .query<DeliveryRow, [string, string, number]>(
      `SELECT * FROM webhook_deliveries WHERE webhook_id = ? AND next_attempt_at <= ?
       ORDER BY next_attempt_at, audit_id LIMIT ?`,
    )
    .all(webhookId, ctx.now().toISOString(), most);
}

export function recordAttempt(ctx: Context, delivery: DeliveryRow, error: string | null): void {
  const now = ctx.now();
  const wait = error === null ? undefined : RETRY_SECONDS[delivery.attempts];
  const next = wait === undefined ? null : new Date(now.getTime() + wait * 1000).toISOString();
  ctx.db
    .query(
      `UPDATE webhook_deliveries SET attempts = attempts + 1, last_attempt_at = ?, next_attempt_at = ?, error = ?
       WHERE webhook_id = ? AND audit_id = ?`,
    )
    .run(now.toISOString(), next, error, delivery.webhook_id, delivery.audit_id);
  if (error !== null && next === null) {
    ctx.log("warn", "gave up on a webhook event", {
      webhook: delivery.webhook_id,
      entry: `aud_${delivery.audit_id}`,
      error,
    });
  }
}

export function forgetOldDeliveries(ctx: Context): void {
  const before = new Date(ctx.now().getTime() - KEPT_DAYS * 24 * HOUR * 1000).toISOString();
  ctx.db.query("DELETE FROM webhook_deliveries WHERE next_attempt_at IS NULL AND last_attempt_at < ?").run(before);
}

/** Sends a `webhook.tested` event now, once. */
export async function testWebhook(ctx: Context, cause: Cause, id: string): Promise<WebhookDelivery> {
  const webhook = getWebhook(ctx, id);
  const auditId = transaction(ctx, () => {
    recordAudit(ctx, cause, { action: "webhook.tested", subjectId: id });
    return newestAuditId(ctx);
  });
  const error = await sendEvent(ctx, webhook, auditId);
  const attempt = { attempts: 1, last_attempt_at: ctx.now().toISOString(), next_attempt_at: null, error };
  return presentDelivery(ctx, { webhook_id: id, audit_id: auditId, ...attempt });
}
