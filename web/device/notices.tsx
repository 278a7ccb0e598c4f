import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Device } from "../../src/protocol/device.ts";
import type { DeviceSummary } from "../../src/protocol/overview.ts";
import { withQuery } from "../app/address.ts";
import { useCan } from "../session/state.ts";
import { Button, Link } from "../ui/button.tsx";
import { Notice } from "../ui/notice.tsx";
import { ChangeDialog } from "./change-dialog.tsx";

/** Whatever keeps the robot from running what the fleet's policies say, with the way out. */
export function Notices({ device, summary }: { device: Device; summary: DeviceSummary | undefined }): VNode {
  const can = useCan();
  const [unpin, setUnpin] = useState<{ catch_up: boolean }>();
  const { delivery, detail } = summary ?? {};
  const activate = can("devices:provision") && (
    <Link to={withQuery("/add-robot", { name: device.name })} class="button">
      Activate
    </Link>
  );
  const unpinButtons = can("deployments:deploy") && (
    <>
      <Button onClick={() => setUnpin({ catch_up: false })}>Unpin</Button>
      <Button onClick={() => setUnpin({ catch_up: true })}>Unpin and catch up</Button>
    </>
  );
  return (
    <>
      {delivery === "failed" && (
        <Notice tone="bad">
          <strong>Its last deployment failed.</strong> <span class="lines">{detail}</span>
        </Notice>
      )}
      {delivery !== "failed" && detail && (
        <Notice tone="warn">
          <strong>It does not run its target yet:</strong> {detail}
        </Notice>
      )}
      {device.status === "inactive" && (
        <Notice tone="plain" action={activate}>
          No robot has been activated as this device.
        </Notice>
      )}
      {device.status === "archived" && (
        <Notice tone="plain">This device is archived. Its agent is shut out, and its files stay on the robot.</Notice>
      )}
      {device.pinned && (
        <Notice tone="info" action={unpinButtons}>
          A rollback pinned this device, so rollouts pass it by.
        </Notice>
      )}
      {unpin && (
        <ChangeDialog
          device={device}
          title={`Unpin ${device.name}`}
          submitLabel="Unpin"
          route="unpin"
          body={unpin}
          onClose={() => setUnpin(undefined)}
        >
          {unpin.catch_up ? "It moves to the default revision now." : "It keeps its files until the next rollout."}
        </ChangeDialog>
      )}
    </>
  );
}
