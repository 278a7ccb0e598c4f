import type { Context } from "../context.ts";
import { transaction } from "../store/transaction.ts";

/** Runs `write` as a transaction of its own would, and settles once it is on disk. */
export type GroupCommit = <T>(write: () => T) => Promise<T>;

interface Job {
  readonly write: () => unknown;
  readonly resolve: (result: never) => void;
  readonly reject: (cause: unknown) => void;
}

const BATCH_MS = 15;
/** While robots crowd in, a commit waits this long for company: it costs about as much as ten of their writes. */
const GATHER_MS = 20;

/** The writes that arrive in one turn of the event loop share one fsync. One that throws fails alone. */
export function createGroupCommit(ctx: Context): GroupCommit {
  const queue: Job[] = [];
  let crowdedAt = -Infinity;

  function flush(): void {
    const deadline = performance.now() + BATCH_MS;
    const answers: (() => void)[] = [];
    try {
      transaction(ctx, () => {
        for (const { write, resolve, reject } of queue) {
          try {
            const result = transaction(ctx, write);
            answers.push(() => resolve(result as never));
          } catch (cause) {
            // On a full disk SQLite gives up the whole transaction, with the writes before this one.
            if (!ctx.db.inTransaction) throw cause;
            answers.push(() => reject(cause));
          }
          if (performance.now() > deadline) break;
        }
      });
      queue.splice(0, answers.length);
      if (answers.length > 1) crowdedAt = performance.now();
      for (const answer of answers) answer();
    } catch (cause) {
      for (const { reject } of queue.splice(0)) reject(cause);
    }
    if (queue.length > 0) setImmediate(flush);
  }

  return (write) =>
    new Promise((resolve, reject) => {
      if (queue.push({ write, resolve, reject }) > 1) return;
      const waitMs = crowdedAt + GATHER_MS - performance.now();
      if (waitMs > 0) setTimeout(flush, waitMs);
      else setImmediate(flush);
    });
}
