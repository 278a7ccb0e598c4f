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

/** The writes that arrive in one turn of the event loop share one fsync. One that throws fails alone. */
export function createGroupCommit(ctx: Context): GroupCommit {
  const queue: Job[] = [];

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
      for (const answer of answers) answer();
    } catch (cause) {
      for (const { reject } of queue.splice(0)) reject(cause);
    }
    if (queue.length > 0) setImmediate(flush);
  }

  return (write) =>
    new Promise((resolve, reject) => {
      if (queue.push({ write, resolve, reject }) === 1) setImmediate(flush);
    });
}
