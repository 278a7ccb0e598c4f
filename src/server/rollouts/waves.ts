import { type Count, sum } from "./member.ts";
import { type RolloutRow, wavesOf } from "./row.ts";

// What a rollout does next, from numbers alone.

type Shape = Pick<RolloutRow, "waves" | "first_wave" | "wave" | "failure_threshold">;

/** Robots that go quiet one after the other may be doing so because of the change. */
const MOST_UNANSWERED = 3;

export function normalWaves(waves: readonly string[] = []): string[] {
  return waves.at(-1) === "100%" ? [...waves] : [...waves, "100%"];
}

function share(size: string, total: number): number {
  return size.endsWith("%") ? (Math.round(Number.parseFloat(size) * 1000) * total) / 100_000 : Number(size);
}

/** How many of `total` devices have the revision once the wave at `index` is through. */
export function quotaOf(sizes: readonly string[], index: number, total: number): number {
  return Math.min(total, Math.max(0, ...sizes.slice(0, index + 1).map((size) => Math.ceil(share(size, total)))));
}

const isWaiting = ({ state }: Count): boolean => state === "pending" || state === "staged";
const isTried = ({ state }: Count): boolean => ["sent", "healthy", "failed", "taken_back"].includes(state);

/** The devices that can prove or disprove the change, since the rollout began or was promoted. */
function changing(rollout: Shape, counts: readonly Count[]): Count[] {
  return counts.filter((count) => count.changes !== 0 && (count.wave === 0 || count.wave >= rollout.first_wave));
}

export function quotaAt(rollout: Shape, counts: readonly Count[], wave: number): number {
  const total = sum(changing(rollout, counts), (count) => isWaiting(count) || isTried(count));
  return quotaOf(wavesOf(rollout).slice(rollout.first_wave - 1), wave - rollout.first_wave, total);
}

export function failuresOf(rollout: Shape, counts: readonly Count[]): number {
  return sum(counts, ({ state, wave }) => state === "failed" && wave >= rollout.first_wave);
}

export function isFailing(rollout: Shape, counts: readonly Count[]): boolean {
  return failuresOf(rollout, counts) > share(rollout.failure_threshold, quotaAt(rollout, counts, rollout.wave));
}

/** What is known of the devices of a wave that is not the last. */
export interface Canaries {
  /** Sent, and given more time to answer. */
  readonly awaited: number;
  /** Sent, out of time, and offline. */
  readonly vanished: number;
  /** Online, free of local edits, and not sent yet. */
  readonly available: boolean;
  /** Whether any device that was healthy in this wave is still online. */
  readonly witnessed: boolean;
}

export type Step =
  | { readonly do: "send"; readonly most: number }
  | { readonly do: "wait"; readonly reason: string | null }
  | { readonly do: "halt"; readonly reason: string }
  | { readonly do: "soak" | "advance" };

/** Only a device that answered as healthy fills a wave. One that failed or ran out of time is replaced by another. */
export function nextStep(rollout: Shape, counts: readonly Count[], canaries: Canaries): Step {
  const relevant = changing(rollout, counts);
  const healthy = sum(relevant, ({ state }) => state === "healthy");
  const fresh = sum(relevant, ({ state, wave }) => state === "healthy" && wave === rollout.wave);
  const room = quotaAt(rollout, counts, rollout.wave) - healthy - canaries.awaited;
  if (fresh === 0 && canaries.awaited === 0 && canaries.vanished >= MOST_UNANSWERED) {
    return { do: "halt", reason: `${canaries.vanished} devices went offline without answering, and none is healthy` };
  }
  if (room > 0 && canaries.available) return { do: "send", most: room };
  if (canaries.awaited > 0) return { do: "wait", reason: null };
  if (healthy === 0 && sum(relevant, (count) => isWaiting(count) || count.state === "sent") > 0) {
    return { do: "wait", reason: "waiting for a device that is online and free to try the change" };
  }
  if (fresh === 0) return { do: "advance" };
  if (canaries.witnessed) return { do: "soak" };
  if (canaries.available && fresh < MOST_UNANSWERED) return { do: "send", most: 1 };
  return { do: "wait", reason: "the devices that were healthy in this wave have all gone offline" };
}
