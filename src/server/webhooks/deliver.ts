import { setImmediate } from "node:timers/promises";
import type { Context } from "../context.ts";
import { transaction } from "../store/transaction.ts";
import { dueDeliveries, forgetOldDeliveries, queueEvents, recordAttempt } from "./deliveries.ts";
import { sendEvent } from "./send.ts";
import { findWebhook } from "./store.ts";

const AT_ONCE = 8;
const LOOK_EVERY_MS = 1000;
/** A rollout writes many entries in a row; they are picked up together. */
const GATHER_MS = 50;
const FORGET_EVERY_MS = 3_600_000;

/** Sends all that is due for one webhook. An attempt that is cut off is not recorded, and so is made again. */
async function drain(ctx: Context, id: string, stop: AbortSignal): Promise<void> {
  while (!stop.aborted) {
    const webhook = findWebhook(ctx, id);
    if (!webhook?.enabled) return;
    const hasQueued = queueEvents(ctx, webhook);
    const due = dueDeliveries(ctx, id, AT_ONCE);
    if (due.length === 0 && !hasQueued) return;
    const attempts = await Promise.all(
      due.map(async (delivery) => ({ delivery, error: await sendEvent(ctx, webhook, delivery.audit_id, stop) })),
    );
    transaction(ctx, () => {
      for (const { delivery, error } of attempts)
        if (error === null || !stop.aborted) recordAttempt(ctx, delivery, error);
    });
    await setImmediate();
  }
}

/** Follows the audit trail, each webhook at its own pace, until the function that it gives is called. */
export function startWebhooks(ctx: Context): () => Promise<void> {
  const stopping = new AbortController();
  const draining = new Map<string, Promise<void>>();
  const report = (cause: unknown): void => ctx.log("error", "webhooks failed", { error: String(cause) });
  let gathering: Timer | undefined;
  let forgottenAt = 0;

  const look = (): void => {
    try {
      const ids = ctx.db.query("SELECT id FROM webhooks WHERE enabled").values().flat() as string[];
      for (const id of ids.filter((id) => !draining.has(id))) {
        const work = drain(ctx, id, stopping.signal).catch(report);
        draining.set(
          id,
          work.finally(() => draining.delete(id)),
        );
      }
      if (ids.length === 0 || ctx.now().getTime() - forgottenAt < FORGET_EVERY_MS) return;
      forgottenAt = ctx.now().getTime();
      forgetOldDeliveries(ctx);
    } catch (cause) {
      report(cause);
    }
  };
  const lookSoon = (): void => {
    gathering ??= setTimeout(() => {
      gathering = undefined;
      look();
    }, GATHER_MS);
  };

  const timer = setInterval(look, LOOK_EVERY_MS);
  ctx.signals.on("audit", lookSoon);
  lookSoon();
  return async () => {
    ctx.signals.off("audit", lookSoon);
    clearInterval(timer);
    clearTimeout(gathering);
    stopping.abort();
    await Promise.all(draining.values());
  };
}
