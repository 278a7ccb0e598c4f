import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Device, UpdateDeviceRequest } from "../../src/protocol/device.ts";
import type { Group } from "../../src/protocol/group.ts";
import { useAll } from "../api/query.ts";
import { write } from "../api/request.ts";
import { at, navigate, withQuery } from "../app/address.ts";
import { useCan } from "../session/state.ts";
import { Button, Link } from "../ui/button.tsx";
import { FormDialog } from "../ui/dialog.tsx";
import { SelectField, TextField } from "../ui/fields.tsx";
import { Facts } from "../ui/page.tsx";
import { sentence, Time } from "../ui/words.tsx";

const CONSEQUENCES = {
  archive:
    "Its agent is shut out and it leaves the fleet’s lists. Its files stay on the robot, and it can be restored.",
  restore: "It returns to the fleet, and its agent may connect again.",
  revoke: "Its key stops working at once, as for a stolen robot. It needs a new activation to connect again.",
};
type Verb = keyof typeof CONSEQUENCES;

function EditDetails({ device, onClose }: { device: Device; onClose: () => void }): VNode {
  const groups = useAll<Group>("/groups").data ?? [];
  const [seen, setSeen] = useState(device);
  const [changes, setChanges] = useState<UpdateDeviceRequest>({});
  const { name, description, group_id } = { ...seen, ...changes };
  const save = async (message: string): Promise<void> => {
    const body = { ...changes, message, expected_version: seen.version };
    const saved = await write<Device>(at`/devices/${device.id}`, { method: "PATCH", body });
    navigate(at`/devices/${saved.name}/details`, "replaceState");
    onClose();
  };
  return (
    <FormDialog
      title={`Edit ${device.name}`}
      submitLabel="Save"
      reason="optional"
      onSubmit={save}
      onConflict={() => setSeen(device)}
      onClose={onClose}
    >
      <TextField
        label="Name"
        hint="Files that hold the device’s name are deployed again."
        value={name}
        onChange={(name) => setChanges({ ...changes, name })}
        required
      />
      <TextField
        label="Description"
        value={description ?? ""}
        onChange={(text) => setChanges({ ...changes, description: text || null })}
      />
      <SelectField
        label="Group"
        value={group_id ?? ""}
        options={[["", "no group"], ...groups.map(({ id, path }) => [id, path] as const)]}
        onChange={(id) => setChanges({ ...changes, group_id: id || null })}
      />
    </FormDialog>
  );
}

export function Details({ device }: { device: Device }): VNode {
  const can = useCan();
  const [dialog, setDialog] = useState<Verb | "edit">();
  const close = (): void => setDialog(undefined);
  const isArchived = device.status === "archived";
  const carryOut = (verb: Verb, message: string): Promise<void> =>
    write(at`/devices/${device.id}/${verb}`, {
      body: { message, ...(verb !== "revoke" && { expected_version: device.version }) },
    }).then(close);
  return (
    <>
      <div class="card">
        <Facts
          facts={{
            Id: <code>{device.id}</code>,
            Group: device.group?.path,
            Agent: device.agent_version,
            Created: <Time at={device.created_at} />,
            Activated: <Time at={device.activated_at} />,
            "Last connected": <Time at={device.last_connected_at} />,
            "Last disconnected": <Time at={device.last_disconnected_at} />,
          }}
        />
      </div>
      <div class="row">
        {can("devices:write") && !isArchived && (
          <Button icon="pencil" onClick={() => setDialog("edit")}>
            Rename or move
          </Button>
        )}
        {can("audit:read") && (
          <Link to={withQuery("/audit", { device_id: device.name })} class="button">
            Audit trail
          </Link>
        )}
        {can("devices:provision") && device.activated_at && !isArchived && (
          <Link to={withQuery("/add-robot", { name: device.name })} class="button">
            Replace its computer
          </Link>
        )}
        <div class="row end">
          {can("devices:provision") && device.activated_at && (
            <Button onClick={() => setDialog("revoke")}>Revoke its key</Button>
          )}
          {can("devices:write") && (
            <Button onClick={() => setDialog(isArchived ? "restore" : "archive")}>
              {isArchived ? "Restore" : "Archive"}
            </Button>
          )}
        </div>
      </div>
      {dialog === "edit" && <EditDetails device={device} onClose={close} />}
      {dialog && dialog !== "edit" && (
        <FormDialog
          title={`${sentence(dialog)} ${device.name}`}
          submitLabel={sentence(dialog)}
          danger={dialog !== "restore"}
          reason="required"
          onSubmit={(message) => carryOut(dialog, message)}
          onClose={close}
        >
          <p class="muted">{CONSEQUENCES[dialog]}</p>
        </FormDialog>
      )}
    </>
  );
}
