import type { VNode } from "preact";
import type { Rollout, RolloutCounts, RolloutDeviceState } from "../../src/protocol/rollout.ts";
import { setQuery, useParameter } from "../app/address.ts";
import { toneOf } from "../ui/badge.tsx";
import { count, sentence } from "../ui/words.tsx";

/** In the order in which a picture fills. Those left for later are not part of it. */
const STATES: readonly RolloutDeviceState[] = [
  "healthy",
  "unchanged",
  "failed",
  "invalid",
  "taken_back",
  "waiting",
  "deploying",
  "staged",
  "offline",
  "skipped",
  "superseded",
  "cancelled",
  "pending",
];

/** A wave with more devices than this is a bar, and not a square for each. */
const MOST_SQUARES = 120;

export function partsOf(counts: RolloutCounts): [RolloutDeviceState, number][] {
  return STATES.filter((state) => counts[state] > 0).map((state) => [state, counts[state]]);
}

export function stateClass(state: RolloutDeviceState): string {
  return state === "pending" ? "pending" : toneOf(state === "unchanged" ? "healthy" : state);
}

function describe(counts: RolloutCounts): string {
  return (
    partsOf(counts)
      .map(([state, number]) => `${number.toLocaleString("en")} ${sentence(state).toLowerCase()}`)
      .join(", ") || "no devices"
  );
}

export function Progress({ counts }: { counts: RolloutCounts }): VNode {
  return (
    <span class="progress" role="img" aria-label={describe(counts)} title={describe(counts)}>
      {partsOf(counts).map(([state, number]) => (
        <span key={state} class={`fill ${stateClass(state)}`} style={{ flexGrow: number }} />
      ))}
    </span>
  );
}

function Wave({ rollout, wave }: { rollout: Rollout; wave: Rollout["waves"][number] }): VNode {
  const chosen = useParameter("wave") === String(wave.number);
  // Devices join a wave when it starts. Until then they are only a number.
  const joined = partsOf(wave.counts).reduce((sum, [, number]) => sum + number, 0);
  const isAhead = wave.number >= rollout.wave && rollout.counts.pending + rollout.counts.staged > 0;
  const counts = { ...wave.counts, pending: wave.counts.pending + (isAhead ? Math.max(wave.planned - joined, 0) : 0) };
  const total = joined - wave.counts.pending + counts.pending;
  const isCurrent = wave.number === rollout.wave && rollout.ended_at === null && rollout.status !== "staged";
  return (
    <button
      type="button"
      class={`wave ${isCurrent ? "current" : ""}`}
      aria-pressed={chosen}
      onClick={() => setQuery({ wave: chosen ? null : wave.number })}
    >
      <span class="row">
        <strong>Wave {wave.number}</strong>
        <span class="row end muted">
          up to {wave.size.endsWith("%") ? wave.size : count(Number(wave.size), "device")}
        </span>
      </span>
      {total > MOST_SQUARES ? (
        <Progress counts={counts} />
      ) : (
        <span class="squares">
          {partsOf(counts).flatMap(([state, number]) =>
            Array.from({ length: number }, () => <span class={`fill ${stateClass(state)}`} />),
          )}
        </span>
      )}
      <span class="muted small">{describe(counts)}</span>
    </button>
  );
}

export function Waves({ rollout }: { rollout: Rollout }): VNode {
  return (
    <div class="waves">
      {rollout.waves.map((wave) => (
        <Wave key={wave.number} rollout={rollout} wave={wave} />
      ))}
    </div>
  );
}
