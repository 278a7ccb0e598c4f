/** Runs `work` one at a time. Calls that come during a run share the one run after it. */
export function oneAtATime<T>(work: () => Promise<T>): () => Promise<T> {
  let running: Promise<T> | undefined;
  let next: Promise<T> | undefined;

  function run(): Promise<T> {
    next = undefined;
    running = Promise.resolve()
      .then(work)
      .finally(() => {
        running = undefined;
      });
    return running;
  }

  return () => {
    if (running) next ??= running.then(run, run);
    return next ?? run();
  };
}

export interface Backoff {
  readonly waiting: boolean;
  /** Calls `retry` after a pause that doubles with each failure. */
  failed(): void;
  reset(): void;
}

/** Timers count monotonic time, so a clock that jumps changes nothing. */
export function backoff(retry: () => void, longestMs: number): Backoff {
  let failures = 0;
  let timer: Timer | undefined;
  return {
    get waiting() {
      return timer !== undefined;
    },
    failed() {
      if (timer) return;
      const pause = Math.min(longestMs, 1000 * 2 ** failures++) * (0.5 + Math.random() / 2);
      timer = setTimeout(() => {
        timer = undefined;
        retry();
      }, pause);
    },
    reset() {
      clearTimeout(timer);
      timer = undefined;
      failures = 0;
    },
  };
}

/** Resolves after `ms`, or sooner once `signal` aborts. */
export function pause(ms: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const end = (): void => {
      clearTimeout(timer);
      signal.removeEventListener("abort", end);
      resolve();
    };
    const timer = setTimeout(end, signal.aborted ? 0 : ms);
    signal.addEventListener("abort", end);
  });
}
