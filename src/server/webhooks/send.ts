import { createHmac } from "node:crypto";
import { VERSION } from "../../version.ts";
import { getAuditEntry } from "../audit/search.ts";
import type { Context } from "../context.ts";
import { findDeployment } from "../deployments/row.ts";
import type { WebhookRow } from "./store.ts";

const TIMEOUT_SECONDS = 15;

export function messageId(webhookId: string, auditId: number): string {
  return `${webhookId.replace("whk", "msg")}_${auditId}`;
}

/** Only facts that never change, so that a late attempt does not describe a later state. */
function eventOf(ctx: Context, auditId: number): unknown {
  const entry = getAuditEntry(ctx, auditId);
  const { action, subject_id: id } = entry;
  const deployment = action.startsWith("deployment.") ? findDeployment(ctx, id) : undefined;
  return {
    object: "event",
    type: action,
    timestamp: entry.created_at,
    data: {
      audit_entry_id: entry.id,
      actor: entry.actor,
      message: entry.message,
      changes: entry.changes,
      ...(entry.device_id && { device: { object: "device", id: entry.device_id, name: entry.device_name } }),
      ...(action.startsWith("rollout.") && { rollout: { object: "rollout", id } }),
      ...(deployment && {
        deployment: {
          object: "deployment",
          id,
          device_id: deployment.device_id,
          release_id: deployment.release_id,
          revision_id: deployment.revision_id,
          rollout_id: deployment.rollout_id,
          description: deployment.description,
          created_at: deployment.created_at,
        },
      }),
    },
  };
}

/** One attempt, signed by the Standard Webhooks scheme. Gives why it failed, or null. */
export async function sendEvent(
  ctx: Context,
  webhook: WebhookRow,
  auditId: number,
  stop?: AbortSignal,
): Promise<string | null> {
  const id = messageId(webhook.id, auditId);
  const timestamp = String(Math.floor(ctx.now().getTime() / 1000));
  const body = JSON.stringify(eventOf(ctx, auditId));
  const key = Buffer.from(webhook.secret.slice("whsec_".length), "base64");
  const signature = createHmac("sha256", key).update(`${id}.${timestamp}.${body}`).digest("base64");
  const timeout = AbortSignal.timeout(TIMEOUT_SECONDS * 1000);
  try {
    const response = await fetch(webhook.url, {
      method: "POST",
      headers: {
        "Content-Type": "application/json",
        "User-Agent": `miru/${VERSION}`,
        "webhook-id": id,
        "webhook-timestamp": timestamp,
        "webhook-signature": `v1,${signature}`,
      },
      body,
      // Only the address that an admin named is ever called.
      redirect: "manual",
      signal: stop ? AbortSignal.any([timeout, stop]) : timeout,
    });
    await response.body?.cancel();
    return response.ok ? null : `answered ${response.status}`;
  } catch (cause) {
    // The error's own message may hold the address, and with it a secret.
    const { code, name } = cause as NodeJS.ErrnoException;
    return timeout.aborted ? `no answer within ${TIMEOUT_SECONDS} s` : `not reached (${code ?? name})`;
  }
}
