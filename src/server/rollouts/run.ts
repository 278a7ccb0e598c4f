import { createDiffer } from "../../fleet/plan/changes.ts";
import type { Context } from "../context.ts";
import { advanceRollout } from "./advance.ts";
import { rolloutByNumber, rolloutsAtWork } from "./row.ts";

/** Soak times and timeouts end with no signal. */
const TICK_MS = 500;
const RETRY_MS = 5000;
const LONG_PIECE_MS = 10;
/** A request on a new connection takes several turns of the event loop, and should not wait for a long piece in each. */
const BREATH_MS = 3;

/** Does all that the rollouts can do for now, giving the event loop a turn after each piece. Gives whether there was any. */
export async function advanceRollouts(ctx: Context, startedAt = 0, stopped = (): boolean => false): Promise<boolean> {
  const run = { startedAt, differ: createDiffer() };
  for (let worked = false; ; worked = true) {
    let busy = false;
    const began = performance.now();
    for (const { number } of rolloutsAtWork(ctx)) {
      if (stopped()) return worked;
      if (await advanceRollout(ctx, rolloutByNumber(ctx, number), run)) busy = true;
    }
    if (!busy) return worked;
    await (performance.now() - began < LONG_PIECE_MS ? new Promise(setImmediate) : Bun.sleep(BREATH_MS));
  }
}

/** Keeps the rollouts moving, those that a restart interrupted too. Gives the function that stops it. */
export function startRollouts(ctx: Context): () => Promise<void> {
  const startedAt = ctx.now().getTime();
  let stopped = false;
  let woken = false;
  let rouse = (): void => {};
  const wake = (): void => {
    woken = true;
    rouse();
  };
  const sleep = (ms: number | undefined, light: boolean): Promise<void> =>
    new Promise((resolve) => {
      if (stopped || (light && woken)) return resolve();
      const timer = ms === undefined ? undefined : setTimeout(resolve, ms);
      rouse = () => {
        if (!light && !stopped) return;
        clearTimeout(timer);
        resolve();
      };
    });

  const loop = async (): Promise<void> => {
    while (!stopped) {
      woken = false;
      try {
        const began = performance.now();
        const worked = await advanceRollouts(ctx, startedAt, () => stopped);
        // However fast reports come, looking and finding nothing to do takes a twentieth of the time at most.
        await sleep(worked ? 0 : Math.min(TICK_MS, (performance.now() - began) * 20), false);
        await sleep(rolloutsAtWork(ctx).length > 0 ? TICK_MS : undefined, true);
      } catch (cause) {
        ctx.log("error", "a rollout cannot go on for now", { error: (cause as Error).message });
        await sleep(RETRY_MS, false);
      }
    }
  };
  ctx.signals.on("rollout", wake);
  const finished = loop();
  return () => {
    stopped = true;
    ctx.signals.off("rollout", wake);
    rouse();
    return finished;
  };
}
