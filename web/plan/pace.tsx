import type { VNode } from "preact";
import type { RolloutOptions } from "../../src/protocol/rollout.ts";
import { Checkbox, Switch, TextField } from "../ui/fields.tsx";

/** How a change is to reach the devices, as typed. */
export interface Pace {
  readonly how: "once" | "waves" | "stage";
  readonly waves: string;
  readonly soak: string;
  readonly threshold: string;
  readonly takeBack: boolean;
}

export const AT_ONCE: Pace = { how: "once", waves: "1, 10%, 100%", soak: "60", threshold: "0", takeBack: true };

const WAYS = [
  ["once", "At once"],
  ["waves", "In waves"],
  ["stage", "Stage only"],
] as const;

export function optionsOf({ how, waves, soak, threshold, takeBack }: Pace): RolloutOptions {
  if (how !== "waves") return how === "stage" ? { stage: true } : {};
  return {
    waves: waves.split(/[\s,]+/).filter(Boolean),
    soak_seconds: Number(soak),
    failure_threshold: threshold.trim(),
    rollback_on_failure: takeBack,
  };
}

export function PaceFields({
  pace,
  mayStage,
  onChange,
}: {
  pace: Pace;
  mayStage?: boolean;
  onChange: (pace: Pace) => void;
}): VNode {
  const set = (changes: Partial<Pace>): void => onChange({ ...pace, ...changes });
  return (
    <>
      <div class="row">
        <Switch
          label="How to roll out"
          value={pace.how}
          options={mayStage ? WAYS : WAYS.slice(0, 2)}
          onChange={(how) => set({ how })}
        />
        {pace.how === "stage" && <span class="muted">Nothing is sent until the rollout is promoted.</span>}
      </div>
      {pace.how === "waves" && (
        <>
          <div class="columns">
            <TextField
              label="Waves"
              hint="Devices reached after each."
              value={pace.waves}
              onChange={(waves) => set({ waves })}
              required
            />
            <TextField
              label="Soak time"
              hint="Seconds of health between waves."
              value={pace.soak}
              onChange={(soak) => set({ soak })}
              pattern="\d+"
              required
            />
            <TextField
              label="Failures allowed"
              hint="A number, or a share such as 5%."
              value={pace.threshold}
              onChange={(threshold) => set({ threshold })}
              required
            />
          </div>
          <Checkbox checked={pace.takeBack} onChange={(takeBack) => set({ takeBack })}>
            Take the change back if the rollout halts
          </Checkbox>
        </>
      )}
    </>
  );
}
