/** Waits until `probe` gives something truthy without throwing, and returns that. */
export async function until<T>(what: string, probe: () => T | Promise<T>, timeoutMs = 60_000) {
  const deadline = performance.now() + timeoutMs;
  let last: unknown;
  while (performance.now() < deadline) {
    try {
      const result = await probe();
      if (result) return result as NonNullable<T>;
    } catch (cause) {
      last = cause;
    }
    await Bun.sleep(20);
  }
  throw new Error(`timed out waiting for ${what}`, { cause: last });
}
