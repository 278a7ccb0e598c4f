import type { VNode } from "preact";
import type { View } from "../../src/protocol/views.ts";
import { AuditPage } from "../audit/page.tsx";
import { DevicePage } from "../device/page.tsx";
import { AddRobot } from "../fleet/add-robot.tsx";
import { FleetPage } from "../fleet/page.tsx";
import { ParameterPage } from "../parameters/page.tsx";
import { PolicyList } from "../policies/list.tsx";
import { PolicyPage } from "../policies/page.tsx";
import { RevisionList } from "../revisions/list.tsx";
import { RevisionPage } from "../revisions/page.tsx";
import { RolloutList } from "../rollouts/list.tsx";
import { RolloutPage } from "../rollouts/page.tsx";
import { StagedList } from "../rollouts/staged.tsx";
import { ConfigTypePage } from "../schemas/config-type.tsx";
import { ConfigTypeList, ReleaseList } from "../schemas/lists.tsx";
import { ReleasePage } from "../schemas/release.tsx";
import { SettingsPage } from "../settings/page.tsx";
import { TagsPage } from "../tags/page.tsx";
import { Link } from "../ui/button.tsx";
import { Empty } from "../ui/loaded.tsx";
import { Page } from "../ui/page.tsx";

const VIEWS: Readonly<Record<Exclude<View, "welcome">, (id: string, tab: string) => VNode>> = {
  "": () => <FleetPage />,
  "add-robot": () => <AddRobot />,
  audit: () => <AuditPage />,
  "config-types": (id) => (id ? <ConfigTypePage slug={id} /> : <ConfigTypeList />),
  devices: (id, tab) => (id ? <DevicePage name={id} tab={tab} /> : <FleetPage />),
  parameters: () => <ParameterPage />,
  policies: (id, tab) => (id ? <PolicyPage name={id} tab={tab} /> : <PolicyList />),
  releases: (id) => (id ? <ReleasePage id={id} /> : <ReleaseList />),
  revisions: (id) => (id ? <RevisionPage number={id} /> : <RevisionList />),
  rollouts: (id) => (id ? <RolloutPage id={id} /> : <RolloutList />),
  settings: (tab) => <SettingsPage tab={tab} />,
  staged: () => <StagedList />,
  tags: () => <TagsPage />,
};

export function viewAt([view = "", id = "", tab = ""]: readonly string[]): VNode {
  if (Object.hasOwn(VIEWS, view)) return VIEWS[view as keyof typeof VIEWS](id, tab);
  return (
    <Page title="Not found">
      <Empty title="There is no such page">
        <Link to="/">Go to the fleet</Link>
      </Empty>
    </Page>
  );
}
