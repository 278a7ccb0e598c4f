import type { Context, Signals } from "../context.ts";

/** All of `write` or none of it. It cannot await: render first, then check here that nothing moved meanwhile. */
export function transaction<T>(ctx: Context, write: () => T): T {
  const pending = ctx.afterCommit.length;
  let result: T;
  try {
    result = ctx.atomically(write) as T;
  } catch (cause) {
    ctx.afterCommit.length = pending;
    // It may hold texts whose rows were just rolled back.
    ctx.contents.clear();
    throw cause;
  }
  if (!ctx.db.inTransaction) for (const work of ctx.afterCommit.splice(0)) work();
  return result;
}

/** Emits when the open transaction commits, or now if there is none. */
export function signal<K extends keyof Signals>(ctx: Context, name: K, ...args: Signals[K]): void {
  const emit = (): void => void ctx.signals.emit<keyof Signals>(name, ...args);
  if (ctx.db.inTransaction) ctx.afterCommit.push(emit);
  else emit();
}
