import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Rollout } from "../../src/protocol/rollout.ts";
import { write } from "../api/request.ts";
import { at } from "../app/address.ts";
import { AT_ONCE, optionsOf, PaceFields } from "../plan/pace.tsx";
import { FormDialog } from "../ui/dialog.tsx";
import { Checkbox } from "../ui/fields.tsx";
import { count, sentence } from "../ui/words.tsx";

export type RolloutVerb = Rollout["actions"][number];

/** Aborting one that has ended can only mean taking it back. */
export function verbLabel(verb: RolloutVerb, { ended_at }: Rollout): string {
  return verb === "abort" && ended_at !== null ? "Take back" : sentence(verb);
}

function consequenceOf(verb: RolloutVerb, { status, counts }: Rollout): string {
  if (verb === "pause") return "No more devices are sent. Those already sent go on, and their failures still halt it.";
  if (verb === "resume") return "It goes on where it stopped.";
  if (verb === "abort") return "No more devices are sent, and those that have the change get their earlier files back.";
  if (status === "staged") return "The staged deployments are sent.";
  if (status === "running") return "The next wave starts now, without waiting for this one.";
  return `The rest of the fleet, ${count(counts.later, "device")}, gets the revision too.`;
}

export function ActionDialog({
  rollout,
  verb,
  onClose,
}: {
  rollout: Rollout;
  verb: RolloutVerb;
  onClose: () => void;
}): VNode {
  const [seen, setSeen] = useState(rollout);
  const [keep, setKeep] = useState(false);
  const [pace, setPace] = useState(AT_ONCE);
  const hasPace = verb === "promote" && seen.status !== "running";
  const label = verbLabel(verb, seen);
  const submit = (message: string): Promise<void> => {
    const body = { message, expected_status: seen.status, ...(keep && { keep }), ...(hasPace && optionsOf(pace)) };
    return write(at`/rollouts/${seen.id}/${verb}`, { body }).then(onClose);
  };
  return (
    <FormDialog
      title={`${label} rollout ${seen.number}`}
      submitLabel={label}
      danger={verb === "abort"}
      wide={hasPace}
      reason="optional"
      onSubmit={submit}
      onConflict={() => setSeen(rollout)}
      onClose={onClose}
    >
      <p class="muted">{consequenceOf(verb, seen)}</p>
      {verb === "abort" && seen.ended_at === null && (
        <Checkbox checked={keep} onChange={setKeep}>
          Let the devices that run it keep it
        </Checkbox>
      )}
      {hasPace && (seen.status === "completed" || seen.waves.length === 1) && (
        <PaceFields pace={pace} onChange={setPace} />
      )}
    </FormDialog>
  );
}
