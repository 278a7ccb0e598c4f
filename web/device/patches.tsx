import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Device } from "../../src/protocol/device.ts";
import type { PatchEdit } from "../../src/protocol/device-change.ts";
import { useCan } from "../session/state.ts";
import { Button } from "../ui/button.tsx";
import { fileName } from "../ui/changes.tsx";
import { Empty } from "../ui/loaded.tsx";
import { Table } from "../ui/table.tsx";
import { showPath, Time } from "../ui/words.tsx";
import { ChangeDialog } from "./change-dialog.tsx";

export function Patches({ device }: { device: Device }): VNode {
  const [dropping, setDropping] = useState<PatchEdit>();
  const can = useCan();
  return (
    <>
      <Table
        rows={device.patch}
        keyOf={(entry) => `${fileName(entry)} ${entry.path}`}
        empty={<Empty title="No patches">Every value on this device comes from the fleet’s policies.</Empty>}
        columns={{
          Path: (entry) => (
            <code>
              <span class="muted">{fileName(entry)}</span> {showPath(entry.path)}
            </code>
          ),
          Value: ({ path, value }) =>
            value === null || path === "" ? (
              <span class="muted">{value ? "the whole file" : "removed"}</span>
            ) : (
              <code>{value}</code>
            ),
          Reason: ({ reason }) => reason,
          By: ({ author }) => author,
          When: ({ created_at }) => <Time at={created_at} />,
          Actions: ({ config_type, slot, path }) =>
            can("patches:write") && (
              <Button
                label={`Drop ${showPath(path)}`}
                onClick={() => setDropping({ action: "reset", config_type, slot, path })}
              >
                Drop
              </Button>
            ),
        }}
      />
      {dropping && (
        <ChangeDialog
          device={device}
          title="Drop the patch"
          submitLabel="Drop and deploy"
          route="patch"
          body={{ edits: [dropping] }}
          onClose={() => setDropping(undefined)}
        >
          The value follows the fleet’s policies again.
        </ChangeDialog>
      )}
    </>
  );
}
