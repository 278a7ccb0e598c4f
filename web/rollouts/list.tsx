import type { VNode } from "preact";
import type { Rollout } from "../../src/protocol/rollout.ts";
import { usePage } from "../api/query.ts";
import { at } from "../app/address.ts";
import { StatusBadge } from "../ui/badge.tsx";
import { Link } from "../ui/button.tsx";
import { Empty } from "../ui/loaded.tsx";
import { Page, Tabs } from "../ui/page.tsx";
import { PagedTable } from "../ui/table.tsx";
import { count, Time } from "../ui/words.tsx";
import { Progress } from "./waves.tsx";

export function RolloutTabs(): VNode {
  return (
    <Tabs
      label="Rollouts"
      tabs={[
        ["/rollouts", "Rollouts"],
        ["/staged", "Staged and drifted"],
      ]}
    />
  );
}

export function RolloutList(): VNode {
  return (
    <Page title="Rollouts">
      <RolloutTabs />
      <PagedTable
        answer={usePage<Rollout>("/rollouts", 20)}
        keyOf={({ id }) => id}
        empty={<Empty title="No rollouts yet">Each change to the fleet’s tags or policies makes one.</Empty>}
        columns={{
          Rollout: ({ number, message }) => (
            <Link to={at`/rollouts/${number}`} class="name">
              <span class="muted">#{number}</span> {message || "No reason given"}
            </Link>
          ),
          Status: ({ status }) => <StatusBadge status={status} />,
          Progress: ({ counts }) => <Progress counts={counts} />,
          Devices: ({ total }) => count(total, "device"),
          Revision: ({ revision_number }) => (
            <Link to={at`/revisions/${revision_number}`}>Revision {revision_number}</Link>
          ),
          By: ({ author }) => author,
          Started: ({ created_at }) => <Time at={created_at} />,
        }}
      />
    </Page>
  );
}
