import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { List } from "../../src/protocol/envelope.ts";
import type { Revision } from "../../src/protocol/revision.ts";
import type { Rollout, RolloutDevice } from "../../src/protocol/rollout.ts";
import { useFetched, useLive, usePage } from "../api/query.ts";
import { at, setQuery, useParameter, withQuery } from "../app/address.ts";
import { useCan } from "../session/state.ts";
import { StatusBadge, toneOf } from "../ui/badge.tsx";
import { Button, DeviceLink, Link } from "../ui/button.tsx";
import { DefinitionChanges } from "../ui/changes.tsx";
import { Empty, Loaded } from "../ui/loaded.tsx";
import { Notice } from "../ui/notice.tsx";
import { Facts, Page, Section } from "../ui/page.tsx";
import { type Columns, PagedTable, Table } from "../ui/table.tsx";
import { count, sentence, Time } from "../ui/words.tsx";
import { ActionDialog, type RolloutVerb, verbLabel } from "./action-dialog.tsx";
import { partsOf, stateClass, Waves } from "./waves.tsx";

const COLUMNS: Columns<RolloutDevice> = {
  Device: ({ device_name }) => <DeviceLink name={device_name} />,
  Wave: ({ wave }) => wave ?? "–",
  State: ({ state }) => <StatusBadge status={state} />,
  Reason: ({ reason }) => <span class="lines">{reason}</span>,
};
const TABLE = {
  columns: COLUMNS,
  keyOf: ({ device_id }: RolloutDevice) => device_id,
  empty: <Empty title="No devices here" />,
};

function Failures({ rollout }: { rollout: Rollout }): VNode {
  const answer = useLive<List<RolloutDevice>>(at`/rollouts/${rollout.id}/devices?state=failed,invalid&limit=10`);
  return (
    <Section title="Failures" about={answer.data?.has_more && "The first ten; the list of devices has all."}>
      <Loaded answer={answer}>{({ data }) => <Table rows={data} {...TABLE} />}</Loaded>
    </Section>
  );
}

function Body({ rollout }: { rollout: Rollout }): VNode {
  const { counts, reason, next_wave_at } = rollout;
  const [state, wave] = [useParameter("state"), useParameter("wave")];
  const members = usePage<RolloutDevice>(withQuery(at`/rollouts/${rollout.id}/devices`, { state, wave }));
  const changes = useFetched<Revision>(at`/revisions/${rollout.revision_id}?expand=changes`).data?.changes ?? [];
  const legend = [...partsOf(counts), ...(counts.later > 0 ? [["later", counts.later] as const] : [])].map(
    ([each, number]) => (
      <button
        key={each}
        type="button"
        class="chip"
        aria-pressed={state === each}
        onClick={() => setQuery({ state: state === each ? null : each })}
      >
        <span class={`dot ${stateClass(each)}`} /> {sentence(each)}{" "}
        <span class="muted">{number.toLocaleString("en")}</span>
      </button>
    ),
  );
  return (
    <>
      {reason && (
        <Notice tone={toneOf(rollout.status)}>
          <p class="capital">{reason}</p>
        </Notice>
      )}
      {next_wave_at && (
        <Notice tone="info">
          This wave is soaking. The next one starts <Time at={next_wave_at} />.
        </Notice>
      )}
      <Waves rollout={rollout} />
      <div class="card">
        <Facts
          facts={{
            Revision: <Link to={at`/revisions/${rollout.revision_number}`}>Revision {rollout.revision_number}</Link>,
            By: rollout.author,
            Started: <Time at={rollout.created_at} />,
            Reach: rollout.whole_fleet ? "The whole fleet" : `${count(rollout.total, "device")}, until promoted`,
            "Soak time": count(rollout.soak_seconds, "second"),
            "Failures allowed": rollout.failure_threshold,
          }}
        />
      </div>
      {counts.failed + counts.invalid > 0 && <Failures rollout={rollout} />}
      {changes.length > 0 && (
        <Section title="What changes">
          <DefinitionChanges definitions={changes} />
        </Section>
      )}
      <Section title={wave ? `Devices of wave ${wave}` : "Devices"} actions={legend}>
        <PagedTable answer={members} {...TABLE} />
      </Section>
    </>
  );
}

export function RolloutPage({ id }: { id: string }): VNode {
  const answer = useLive<Rollout>(at`/rollouts/${id}`);
  const { data: rollout } = answer;
  const [verb, setVerb] = useState<RolloutVerb>();
  const actions =
    useCan()("rollouts:write") &&
    rollout?.actions.map((each) => (
      <Button
        key={each}
        kind={each === "promote" || each === "resume" ? "primary" : undefined}
        onClick={() => setVerb(each)}
      >
        {verbLabel(each, rollout)}
      </Button>
    ));
  return (
    <Page
      title={`Rollout ${rollout?.number ?? ""}`}
      parent={["/rollouts", "Rollouts"]}
      badges={rollout && <StatusBadge status={rollout.status} />}
      about={rollout?.message}
      actions={actions}
    >
      <Loaded answer={answer}>{(rollout) => <Body rollout={rollout} />}</Loaded>
      {rollout && verb && <ActionDialog rollout={rollout} verb={verb} onClose={() => setVerb(undefined)} />}
    </Page>
  );
}
