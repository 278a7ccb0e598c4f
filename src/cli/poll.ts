import { InputError } from "../document/problem.ts";
import { ServerError } from "./client.ts";

/** Long enough for a server to restart. */
const PATIENCE_MS = 60_000;

/**
 * Asks again and again until `deadline` (by `performance.now()`): quickly at first, and never so often that a large
 * fleet's server spends more than a tenth of its time answering.
 */
export async function* poll<T>(ask: () => Promise<T>, deadline: number): AsyncGenerator<T> {
  let heard: number | undefined;
  for (let pause = 20; ; pause = Math.min(pause * 1.5, 500)) {
    const asked = performance.now();
    try {
      const answer = await ask();
      heard = performance.now();
      yield answer;
    } catch (cause) {
      const refused = !(cause instanceof InputError) || (cause instanceof ServerError && cause.status < 429);
      if (refused || heard === undefined || asked > Math.min(heard + PATIENCE_MS, deadline)) throw cause;
    }
    const now = performance.now();
    if (now >= deadline && heard >= asked) return;
    await Bun.sleep(Math.max(20, Math.min(Math.max(pause, Math.min((now - asked) * 10, 2000)), deadline - now)));
  }
}
