/** Code must run this many times more often than usual before it is compiled: in effect never, even over years. */
const JIT_RELUCTANCE = 1e9;
const COLLECT_AFTER_MS = 10_000;

/** The agent waits on disks and networks, so compiled code would cost it memory and gain it nothing. */
export function preferMemoryToSpeed(): void {
  Bun.unsafe.setJITPolicy(JIT_RELUCTANCE);
}

/** Gives a function to call after work. The runtime would let the garbage lie for as long as the agent is idle. */
export function garbageCollector(): () => void {
  let isDue = false;
  return () => {
    if (isDue) return;
    isDue = true;
    setTimeout(() => {
      isDue = false;
      Bun.gc(true);
    }, COLLECT_AFTER_MS).unref();
  };
}
