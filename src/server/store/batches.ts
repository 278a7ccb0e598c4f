const TURN_MS = 10;

/** Slices of `items`, with a turn for the event loop whenever the caller's work on them has taken a while. */
export async function* inBatches<T>(items: readonly T[], size = 128): AsyncGenerator<T[]> {
  let turn = performance.now();
  for (let start = 0; start < items.length; start += size) {
    yield items.slice(start, start + size);
    if (performance.now() - turn < TURN_MS) continue;
    await new Promise(setImmediate);
    turn = performance.now();
  }
}
