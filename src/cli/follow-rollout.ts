import type { Rollout, RolloutCounts } from "../protocol/rollout.ts";
import type { Client } from "./client.ts";
import { print, printJson, say } from "./output.ts";
import { poll } from "./poll.ts";
import {
  describeCounts,
  describeDevices,
  describeNextStep,
  describeRollout,
  describeStatus,
  notableDevices,
  rolloutPath,
} from "./rollout-text.ts";

const DEFAULT_TIMEOUT_SECONDS = 600;
const BAR = 24;

function isOver({ status, busy, counts }: Rollout): boolean {
  if (busy || status === "running" || status === "paused") return false;
  return status !== "completed" || counts.deploying === 0;
}

export function progressLine(rollout: Rollout): string {
  const { total, counts } = rollout;
  const done = total - counts.pending - counts.deploying - counts.waiting - counts.offline;
  const filled = total === 0 ? BAR : Math.floor((BAR * done) / total);
  const bar = "█".repeat(filled) + "░".repeat(BAR - filled);
  return `${bar} ${done}/${total}  ${describeStatus(rollout)}: ${describeCounts(counts)}`;
}

/** A terminal gets a bar that is drawn over; a log gets a line when the wave or the reason for waiting changes. */
function progressDisplay(): { show(rollout: Rollout): void; clear(): void } {
  const { isTTY, columns } = process.stderr;
  const clear = (): void => void (isTTY && process.stderr.write("\r\x1b[K"));
  let told = "running";
  return {
    clear,
    show(rollout) {
      const news = isTTY ? rollout.reason : [describeStatus(rollout), rollout.reason].filter(Boolean).join(": ");
      clear();
      if (news && news !== told) say(isTTY ? news : `Rollout ${rollout.number} is ${news}`);
      told = news ?? "";
      if (isTTY) process.stderr.write(progressLine(rollout).slice(0, (columns || 80) - 1));
    },
  };
}

interface Following {
  readonly timeoutSeconds?: number;
  readonly json?: boolean;
  /** Failures among these are not this command's. */
  readonly since?: RolloutCounts;
}

const faultsOf = (counts: RolloutCounts | undefined): number => (counts ? counts.failed + counts.invalid : 0);

/** Follows a rollout until its online devices have answered, and lists the others. Gives the exit code. */
export async function followRollout(
  client: Client,
  id: string,
  { timeoutSeconds, json, since }: Following,
): Promise<number> {
  const began = performance.now();
  const display = progressDisplay();
  let rollout = await client.get<Rollout>(rolloutPath(id));
  const seconds =
    timeoutSeconds ?? DEFAULT_TIMEOUT_SECONDS + rollout.soak_seconds * (rollout.waves.length - rollout.wave);
  const path = rolloutPath(rollout.id);
  try {
    for await (rollout of poll(() => client.get<Rollout>(path), began + seconds * 1000)) {
      if (isOver(rollout)) break;
      display.show(rollout);
    }
  } finally {
    display.clear();
  }

  const { status, counts, number } = rollout;
  const timedOut = !isOver(rollout);
  const ok = !timedOut && (status === "completed" || status === "staged") && faultsOf(counts) <= faultsOf(since);
  const devices = await notableDevices(client, rollout);
  if (json) printJson({ ok, timed_out: timedOut, ...rollout, devices });
  else print([describeRollout(rollout), ...describeDevices(rollout, devices), ...describeNextStep(rollout)].join("\n"));
  if (timedOut) say(`error: gave up waiting after ${seconds}s. The rollout goes on: miru rollout status ${number}`);
  else if (!ok)
    say(`error: rollout ${number} ${status === "completed" ? "did not succeed on every device" : `was ${status}`}`);
  return ok ? 0 : 1;
}
