import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Device } from "../../src/protocol/device.ts";
import type { LocalEdit } from "../../src/protocol/local-edit.ts";
import { useAll } from "../api/query.ts";
import { at } from "../app/address.ts";
import { useCan } from "../session/state.ts";
import { Button } from "../ui/button.tsx";
import { Changes } from "../ui/changes.tsx";
import { Loaded } from "../ui/loaded.tsx";
import { Problems } from "../ui/notice.tsx";
import { sentence, Time } from "../ui/words.tsx";
import { ChangeDialog } from "./change-dialog.tsx";

const WHAT = {
  changed: "Edited on the robot",
  deleted: "Deleted on the robot",
  preexisting: "Was on the robot already",
};
const OUTCOMES = {
  adopt: "The robot’s values become this device’s patch, and outlive later revisions.",
  revert: "The robot gets its deployed file back, and keeps a copy of the edited one.",
};

function Edit({ device, edit }: { device: Device; edit: LocalEdit }): VNode {
  const can = useCan();
  const [decision, setDecision] = useState<"adopt" | "revert">();
  const { filepath, hash, changes } = edit;
  const undone = changes.map((change) => ({ ...change, before: change.after, after: change.before }));
  return (
    <section class="card warn stack tight" aria-label={`Local edit of ${filepath}`}>
      <div class="row">
        <strong>{WHAT[edit.kind]}</strong>
        <code>{filepath}</code>
        <span class="muted">
          <Time at={edit.detected_at} />
        </span>
        {edit.resolution ? (
          <span class="row end muted">Waiting for the robot to {edit.resolution} it</span>
        ) : (
          <div class="row end">
            {can("deployments:deploy") && <Button onClick={() => setDecision("revert")}>Revert</Button>}
            {can("patches:write") && (
              <Button kind="primary" disabled={!edit.valid} onClick={() => setDecision("adopt")}>
                Adopt
              </Button>
            )}
          </div>
        )}
      </div>
      <Changes changes={changes} first={8} />
      <Problems problems={edit.problems} />
      {decision && (
        <ChangeDialog
          device={device}
          title={`${sentence(decision)} the local edit`}
          submitLabel={sentence(decision)}
          route={`local_edits/${decision}`}
          body={{ files: [{ filepath, hash }] }}
          preview={
            decision === "revert" ? (
              <div class="card">
                <Changes changes={undone} />
              </div>
            ) : undefined
          }
          onClose={() => setDecision(undefined)}
        >
          {OUTCOMES[decision]}
        </ChangeDialog>
      )}
    </section>
  );
}

export function LocalEdits({ device }: { device: Device }): VNode {
  const answer = useAll<LocalEdit>(at`/devices/${device.id}/local_edits`);
  return (
    <Loaded answer={answer}>
      {(edits) => edits.map((edit) => <Edit key={edit.filepath} device={device} edit={edit} />)}
    </Loaded>
  );
}
