import type { VNode } from "preact";
import type { Revision } from "../../src/protocol/revision.ts";
import { usePage } from "../api/query.ts";
import { at } from "../app/address.ts";
import { Badge } from "../ui/badge.tsx";
import { Link } from "../ui/button.tsx";
import { Empty } from "../ui/loaded.tsx";
import { Page } from "../ui/page.tsx";
import { PagedTable } from "../ui/table.tsx";
import { count, Time } from "../ui/words.tsx";

export function RevisionBadges({ revision }: { revision: Revision }): VNode {
  return (
    <span class="chips">
      {revision.default && <Badge tone="good">Default</Badge>}
      {revision.newest && !revision.default && <Badge tone="info">Newest</Badge>}
      {revision.withdrawn && <Badge tone="bad">Withdrawn</Badge>}
    </span>
  );
}

export function RevisionList(): VNode {
  return (
    <Page
      title="Revisions"
      about="Each is a snapshot of the fleet’s schemas, policies and tags. New devices start on the default one."
    >
      <PagedTable
        answer={usePage<Revision>("/revisions", 20)}
        keyOf={({ id }) => id}
        empty={
          <Empty title="No revisions yet">
            The first comes with <code>miru apply</code>.
          </Empty>
        }
        columns={{
          Revision: (revision) => (
            <>
              <Link to={at`/revisions/${revision.number}`} class="name">
                <span class="muted">#{revision.number}</span> {revision.message || "No reason given"}
              </Link>{" "}
              <RevisionBadges revision={revision} />
            </>
          ),
          Release: ({ release_id, release_version }) => <Link to={at`/releases/${release_id}`}>{release_version}</Link>,
          Devices: ({ number, device_count }) => (
            <Link to={at`/?revision=${number}`}>{count(device_count, "device")}</Link>
          ),
          By: ({ author }) => author,
          Created: ({ created_at }) => <Time at={created_at} />,
        }}
      />
    </Page>
  );
}
