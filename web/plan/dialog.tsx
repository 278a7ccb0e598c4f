import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { listNames } from "../../src/document/problem.ts";
import type { Applied, ApplyRequest, Plan, PlanRequest } from "../../src/protocol/plan.ts";
import type { TagType } from "../../src/protocol/tag.ts";
import { useAll, useLoad } from "../api/query.ts";
import { post, write } from "../api/request.ts";
import { at, navigate } from "../app/address.ts";
import { FormDialog } from "../ui/dialog.tsx";
import { Checkbox, type Option, SelectField } from "../ui/fields.tsx";
import { Loaded } from "../ui/loaded.tsx";
import { toast } from "../ui/toast.tsx";
import { AT_ONCE, optionsOf, PaceFields } from "./pace.tsx";
import { PlanSummary } from "./summary.tsx";

type Consent = "overwrite_server_changes" | "drop_stale_patches" | "overwrite_local_edits";

/** What the plan would discard, which takes a tick each. */
function consentsOf(plan: Plan | undefined): { flag: Consent; needed: boolean; words: string }[] {
  if (!plan) return [];
  const kinds = [
    [
      "overwrite_server_changes",
      "Overwrite what was changed by other means",
      plan.server_changes.map(({ name, description }) => `${name} (${description})`),
    ],
    [
      "drop_stale_patches",
      "Drop the patches that no longer fit",
      plan.stale_patches.map(({ device, path, problem }) => `${device} ${path} (${problem})`),
    ],
    [
      "overwrite_local_edits",
      "Overwrite local edits, which otherwise hold their robots back",
      [...new Set(plan.local_edits.map(({ device }) => device))],
    ],
  ] as const;
  return kinds
    .filter(([, , names]) => names.length > 0)
    .map(([flag, words, names]) => ({
      flag,
      needed: flag !== "overwrite_local_edits",
      words: `${words}: ${listNames(names)}`,
    }));
}

function choiceOf(tag: string): PlanRequest["to"] {
  const split = tag.indexOf("=");
  return tag ? { tags: { [tag.slice(0, split)]: [tag.slice(split + 1)] } } : undefined;
}

interface PlanDialogProps {
  readonly title: string;
  readonly request: PlanRequest;
  readonly onDone?: () => void;
  readonly onClose: () => void;
}

/** Every change to the fleet goes through here: its plan, how it is to roll out, and why. */
export function PlanDialog({ title, request, onDone, onClose }: PlanDialogProps): VNode {
  const [round, setRound] = useState(0);
  const [tag, setTag] = useState("");
  const [pace, setPace] = useState(AT_ONCE);
  const [given, setGiven] = useState<Partial<Record<Consent, boolean>>>({});
  const types = useAll<TagType>("/tag_types").data ?? [];
  // Once a conflict has been shown, the same edits are planned on whatever is newest.
  const base = round === 0 ? request.base_revision_id : undefined;
  const answer = useLoad(`${round} ${tag}`, () =>
    post<Plan>("/plans", { ...request, base_revision_id: base, to: choiceOf(tag) }),
  );
  const { data: plan } = answer;
  const consents = consentsOf(plan);
  const ready = plan?.has_changes && !plan.blocked && consents.every(({ flag, needed }) => !needed || given[flag]);
  const planAgain = (): void => {
    setRound(round + 1);
    setGiven({});
  };
  const apply = async (message: string): Promise<void> => {
    const body: ApplyRequest = { ...optionsOf(pace), ...given, message };
    const applied = await write<Applied>(at`/plans/${(plan as Plan).id}/apply`, { body });
    toast(`Applied as revision ${applied.revision_number}.`);
    onDone?.();
    onClose();
    if (applied.rollout_id && (plan?.devices.deployed || tag || pace.how === "stage"))
      navigate(at`/rollouts/${applied.rollout_id}`);
  };
  const tags = types.flatMap(({ name, tags }) =>
    tags.map((each): Option => [`${name}=${each}`, `Only ${name} ${each}, until promoted`]),
  );

  return (
    <FormDialog
      title={title}
      wide
      submitLabel="Apply"
      reason="required"
      disabled={!ready}
      onSubmit={apply}
      onConflict={planAgain}
      onClose={onClose}
    >
      <Loaded answer={{ ...answer, reload: planAgain }}>{(plan) => <PlanSummary plan={plan} />}</Loaded>
      {consents.map(({ flag, words }) => (
        <Checkbox key={flag} checked={given[flag] ?? false} onChange={(on) => setGiven({ ...given, [flag]: on })}>
          {words}
        </Checkbox>
      ))}
      {(tag !== "" || !!plan?.devices.deployed) && (
        <>
          {tags.length > 0 && (
            <SelectField label="Devices" value={tag} options={[["", "The whole fleet"], ...tags]} onChange={setTag} />
          )}
          <PaceFields pace={pace} onChange={setPace} mayStage />
        </>
      )}
    </FormDialog>
  );
}
