import type { ComponentChildren, VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Device } from "../../src/protocol/device.ts";
import type { DeviceChange } from "../../src/protocol/device-change.ts";
import { useLoad } from "../api/query.ts";
import { post, RequestError, write } from "../api/request.ts";
import { at } from "../app/address.ts";
import { Changes } from "../ui/changes.tsx";
import { FormDialog } from "../ui/dialog.tsx";
import { Checkbox } from "../ui/fields.tsx";
import { Loaded } from "../ui/loaded.tsx";
import { Problems } from "../ui/notice.tsx";
import { toast } from "../ui/toast.tsx";

export interface ChangeDialogProps {
  readonly device: Device;
  readonly title: string;
  readonly submitLabel: string;
  /** Below the device's own path. */
  readonly route: "patch" | "tags" | "rollback" | "unpin" | "local_edits/adopt" | "local_edits/revert";
  readonly body: object;
  readonly onClose: () => void;
  readonly onDone?: () => void;
  /** Shown in place of the server's list of changes. */
  readonly preview?: VNode;
  readonly children?: ComponentChildren;
}

/** Every change to one device goes through here: a dry run to look at, a reason, and then that very change. */
export function ChangeDialog({ device, route, body, onDone, preview, children, ...dialog }: ChangeDialogProps): VNode {
  const [overwriteEdits, setOverwriteEdits] = useState(false);
  const [overwriteServer, setOverwriteServer] = useState(false);
  // What was reviewed is what is sent: a later change to the device reaches this dialog only through a conflict.
  const [reviewed, setReviewed] = useState({ body, version: device.version, round: 0 });
  const review = (): void => setReviewed({ body, version: device.version, round: reviewed.round + 1 });
  const path = `${at`/devices/${device.id}`}/${route}`;
  const request = {
    ...reviewed.body,
    expected_version: reviewed.version,
    ...(overwriteServer && { overwrite_server_changes: true }),
  };
  const dryRun = useLoad(`${reviewed.round} ${overwriteServer}`, () =>
    post<DeviceChange>(path, { ...request, dry_run: true }),
  );
  // With nothing on show yet, there is nothing to warn of.
  const isOutrun = dryRun.error !== undefined && device.version !== reviewed.version;
  useEffect(() => {
    if (isOutrun) review();
  }, [isOutrun]);
  const resolves = route.startsWith("local_edits");
  const needsOverwrite = dryRun.error instanceof RequestError && dryRun.error.code === "server_changes";

  const submit = async (message: string): Promise<void> => {
    const overwrite = overwriteEdits && { overwrite_local_edits: true };
    const done = await write<DeviceChange>(path, { body: { ...request, ...overwrite, message } });
    const sent = device.status === "online" ? `Sent to ${device.name}.` : `${device.name} gets it when it connects.`;
    toast(done.deployment_id || resolves ? sent : "Saved. No file changes.");
    onDone?.();
    dialog.onClose();
  };
  return (
    <FormDialog {...dialog} wide reason="required" disabled={!dryRun.data?.valid} onSubmit={submit} onConflict={review}>
      {children && <p class="muted">{children}</p>}
      <Loaded answer={{ ...dryRun, reload: review }}>
        {({ changes, problems, valid }) => (
          <>
            {preview ??
              (changes.length > 0 ? (
                <div class="card">
                  <Changes changes={changes} />
                </div>
              ) : (
                valid && <p class="card muted">No file changes.</p>
              ))}
            <Problems problems={problems} />
          </>
        )}
      </Loaded>
      {(needsOverwrite || overwriteServer) && (
        <Checkbox checked={overwriteServer} onChange={setOverwriteServer}>
          Replace that deployment
        </Checkbox>
      )}
      {device.local_edit_count > 0 && !resolves && (
        <Checkbox checked={overwriteEdits} onChange={setOverwriteEdits}>
          Overwrite the robot’s local edits, which otherwise hold this back
        </Checkbox>
      )}
    </FormDialog>
  );
}
