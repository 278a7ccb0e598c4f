/**
 * Left alone, the runtime lets its heap grow to six times the live data on a large machine, which with a fleet's
 * connections is hundreds of megabytes. These hold it to 0.5 / 0.3 times, whatever the machine. A ratio of a third or
 * more would make every collection a full one.
 */
const SETTINGS = {
  BUN_JSC_heapGrowthMaxIncrease: "0.5",
  BUN_JSC_smallHeapGrowthFactor: "1.5",
  BUN_JSC_minEdenToOldGenerationRatio: "0.3",
};

/** The runtime reads its settings only as it starts, so this starts the same process again. Call it before any work. */
export function restartWithSmallHeap(): void {
  if (Object.keys(SETTINGS).some((name) => name in process.env)) return;
  const script = Bun.main.startsWith("/$bunfs/") ? [] : [...process.execArgv, Bun.main];
  const argv = [process.argv0, ...script, ...process.argv.slice(2)];
  try {
    process.execve?.(process.execPath, argv, { ...process.env, ...SETTINGS });
  } catch {
    // Under an emulator a program may be unable to start itself. It serves just the same, in more memory.
  }
}
