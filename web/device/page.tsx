import type { VNode } from "preact";
import type { Device } from "../../src/protocol/device.ts";
import { useFleet } from "../api/fleet.ts";
import { useLive } from "../api/query.ts";
import { at } from "../app/address.ts";
import { ConfigBadges, Presence } from "../fleet/status.tsx";
import { TagChips } from "../ui/badge.tsx";
import { Link } from "../ui/button.tsx";
import { Loaded } from "../ui/loaded.tsx";
import { Page, Tabs } from "../ui/page.tsx";
import { Compare } from "./compare.tsx";
import { Details } from "./details.tsx";
import { Files } from "./files.tsx";
import { History } from "./history.tsx";
import { Inputs } from "./inputs.tsx";
import { LocalEdits } from "./local-edits.tsx";
import { Notices } from "./notices.tsx";
import { Patches } from "./patches.tsx";

const TABS: readonly (readonly [tab: string, label: string, View: (props: { device: Device }) => VNode])[] = [
  ["", "Files", Files],
  ["tags", "Tags and metadata", Inputs],
  ["patches", "Patches", Patches],
  ["history", "History", History],
  ["compare", "Compare", Compare],
  ["details", "Details", Details],
];

export function DevicePage({ name, tab }: { name: string; tab: string }): VNode {
  const answer = useLive<Device>(at`/devices/${name}?expand=group`);
  const fleet = useFleet();
  const { data: device } = answer;
  const summary = device && fleet?.byId.get(device.id);
  const [shownTab, , View] = TABS.find(([each]) => each === tab) ?? (TABS[0] as (typeof TABS)[number]);
  const pathOf = (each: string): string => (each ? at`/devices/${name}/${each}` : at`/devices/${name}`);
  const badges = summary && (
    <>
      <Presence status={summary.status} />
      <ConfigBadges device={summary} defaultRevision={fleet?.defaultRevision ?? null} />
    </>
  );
  const actions = device && (
    <>
      <TagChips tags={device.tags} />
      {device.revision_number !== null && (
        <Link to={at`/revisions/${device.revision_number}`}>Revision {device.revision_number}</Link>
      )}
    </>
  );
  return (
    <Page
      title={device?.name ?? name}
      parent={["/", "Fleet"]}
      badges={badges}
      actions={actions}
      about={device?.description}
    >
      <Loaded answer={answer}>
        {(device) => (
          <>
            <Notices device={device} summary={summary} />
            {device.local_edit_count > 0 && <LocalEdits device={device} />}
            <Tabs label="Device" current={pathOf(shownTab)} tabs={TABS.map(([each, label]) => [pathOf(each), label])} />
            <View device={device} />
          </>
        )}
      </Loaded>
    </Page>
  );
}
