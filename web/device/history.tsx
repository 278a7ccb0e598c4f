import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Device } from "../../src/protocol/device.ts";
import type { HistoryEntry } from "../../src/protocol/device-change.ts";
import { usePage } from "../api/query.ts";
import { at } from "../app/address.ts";
import { useCan } from "../session/state.ts";
import { Badge, StatusBadge } from "../ui/badge.tsx";
import { Button, Link } from "../ui/button.tsx";
import { Changes } from "../ui/changes.tsx";
import { Empty, Loaded } from "../ui/loaded.tsx";
import { Pager } from "../ui/table.tsx";
import { Time } from "../ui/words.tsx";
import { ChangeDialog } from "./change-dialog.tsx";

function Entry({ entry, onRollBack }: { entry: HistoryEntry; onRollBack?: () => void }): VNode {
  const { revision_number: revision, rollout_id: rollout } = entry;
  const canReturn = entry.deployed_at !== null && entry.status !== "failed" && !entry.target;
  return (
    <li class="stack tight">
      <div class="row">
        <div class="grow">
          <div class="row">
            <strong>{entry.message || "No reason given"}</strong>
            {entry.current ? (
              <Badge tone="good">On the robot</Badge>
            ) : (
              entry.status !== "archived" && <StatusBadge status={entry.status} />
            )}
          </div>
          <p class="muted small">
            {entry.author} · <Time at={entry.created_at} /> ·{" "}
            {revision === null ? "hand-made" : <Link to={at`/revisions/${revision}`}>revision {revision}</Link>} ·
            release {entry.release_version}
            {rollout && (
              <>
                {" "}
                · <Link to={at`/rollouts/${rollout}`}>rollout</Link>
              </>
            )}
          </p>
        </div>
        {canReturn && onRollBack && (
          <Button icon="undo" onClick={onRollBack}>
            Roll back to this
          </Button>
        )}
      </div>
      {entry.error_message && <p class="error lines">{entry.error_message}</p>}
      <Changes changes={entry.changes} omitted={entry.omitted} first={8} />
    </li>
  );
}

export function History({ device }: { device: Device }): VNode {
  const answer = usePage<HistoryEntry>(at`/devices/${device.id}/history`, 20);
  const [chosen, setChosen] = useState<string>();
  const mayRollBack = useCan()("deployments:deploy") && device.status !== "archived";
  return (
    <>
      <Loaded answer={answer}>
        {(page) =>
          page.data.length === 0 ? (
            <Empty title="No deployments yet" />
          ) : (
            <>
              <ol class="panel list" aria-label="Deployments">
                {page.data.map((entry) => (
                  <Entry
                    key={entry.deployment_id}
                    entry={entry}
                    onRollBack={mayRollBack ? () => setChosen(entry.deployment_id) : undefined}
                  />
                ))}
              </ol>
              <Pager page={page} />
            </>
          )
        }
      </Loaded>
      {chosen && (
        <ChangeDialog
          device={device}
          title={`Roll back ${device.name}`}
          submitLabel="Roll back"
          route="rollback"
          body={{ deployment_id: chosen }}
          onClose={() => setChosen(undefined)}
        >
          It gets those files back, with the tags, metadata and patch that made them. It is then pinned: rollouts pass
          it by until it is unpinned.
        </ChangeDialog>
      )}
    </>
  );
}
