import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { listNames } from "../../src/document/problem.ts";
import type { ChangeGroup, Plan, PlanPreview } from "../../src/protocol/plan.ts";
import { useFetched } from "../api/query.ts";
import { at } from "../app/address.ts";
import { Changes, DefinitionChanges } from "../ui/changes.tsx";
import { Loaded } from "../ui/loaded.tsx";
import { Notice, Problems } from "../ui/notice.tsx";
import { useFirst } from "../ui/table.tsx";
import { TextDiff } from "../ui/text-diff.tsx";
import { count } from "../ui/words.tsx";

function Preview({ plan, device }: { plan: Plan; device: string }): VNode {
  return (
    <Loaded answer={useFetched<PlanPreview>(at`/plans/${plan.id}/devices/${device}`)}>
      {({ files }) =>
        files
          .filter(({ before, after }) => before !== after)
          .map(({ filepath, before, after }) => (
            <TextDiff key={filepath} name={`${filepath} on ${device}`} before={before ?? ""} after={after ?? ""} />
          ))
      }
    </Loaded>
  );
}

function Group({ plan, group }: { plan: Plan; group: ChangeGroup }): VNode {
  const [chosen, setChosen] = useState<string>();
  const [names, more] = useFirst(group.devices, 12);
  return (
    <li class="stack tight">
      <div class="row">
        <strong>{count(group.devices.length, "device")}</strong>
        {names.map((name) => (
          <button
            key={name}
            type="button"
            class="chip"
            title="Show its files"
            aria-pressed={name === chosen}
            onClick={() => setChosen(name === chosen ? undefined : name)}
          >
            {name}
          </button>
        ))}
        {more}
      </div>
      <Changes changes={group.changes} omitted={group.omitted} first={10} />
      {chosen && <Preview plan={plan} device={chosen} />}
    </li>
  );
}

export function PlanSummary({ plan }: { plan: Plan }): VNode {
  const { deployed, unchanged, later, pinned } = plan.devices;
  const [groups, more] = useFirst(plan.groups, 10);
  if (!plan.has_changes) return <Notice tone="plain">This changes nothing.</Notice>;
  return (
    <>
      <p>
        <strong>{count(deployed, "device gets", "devices get")} new files.</strong>{" "}
        <span class="muted">
          {unchanged > 0 && `${count(unchanged, "keeps its files", "keep their files")}. `}
          {later > 0 && `${count(later, "moves", "move")} when the rollout is promoted. `}
          {plan.release.new && `It makes release ${plan.release.version}.`}
        </span>
      </p>
      {plan.definitions.length > 0 && <DefinitionChanges definitions={plan.definitions} />}
      {groups.length > 0 && (
        <ul class="panel list">
          {groups.map((group) => (
            <Group key={group.devices.join("/")} plan={plan} group={group} />
          ))}
        </ul>
      )}
      {more ||
        (plan.omitted_groups > 0 && <p class="muted small">and {count(plan.omitted_groups, "smaller group")}</p>)}
      {pinned.length > 0 && <Notice tone="info">Pinned, and passed by: {listNames(pinned)}</Notice>}
      {plan.blocked && (
        <Notice tone="bad">
          <p class="capital">{plan.blocked}</p>
        </Notice>
      )}
      <Problems problems={plan.warnings} />
    </>
  );
}
