import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { ActivationToken } from "../../src/protocol/activation.ts";
import type { Device } from "../../src/protocol/device.ts";
import { useAction } from "../api/action.ts";
import { useFleet } from "../api/fleet.ts";
import { useLive } from "../api/query.ts";
import { request, write } from "../api/request.ts";
import { at, useParameter } from "../app/address.ts";
import { useCan } from "../session/state.ts";
import { Button, Link } from "../ui/button.tsx";
import { Copyable } from "../ui/copy.tsx";
import { Form, TextField } from "../ui/fields.tsx";
import { Empty } from "../ui/loaded.tsx";
import { Failure, Notice } from "../ui/notice.tsx";
import { Page } from "../ui/page.tsx";
import { Time } from "../ui/words.tsx";

interface Issued {
  readonly token: ActivationToken;
  /** Of the computer that the token replaces, which may well be online. */
  readonly activatedAt: string | null;
}

async function issue(device: string): Promise<Issued> {
  const token = await write<ActivationToken>("/activation_tokens", { body: { device } });
  return { token, activatedAt: (await request<Device>(at`/devices/${token.device_id}`)).activated_at };
}

function Arrival({ token, activatedAt }: Issued): VNode {
  const device = useLive<Device>(at`/devices/${token.device_id}`).data;
  const name = <strong>{token.device_name}</strong>;
  if (!device || device.activated_at === activatedAt) return <Notice tone="plain">Waiting for {name}…</Notice>;
  if (device.status !== "online")
    return <Notice tone="info">{name} is activated. Waiting for its agent to connect…</Notice>;
  const open = (
    <Link to={at`/devices/${device.name}`} class="button primary">
      Open it
    </Link>
  );
  return (
    <Notice tone="good" action={open}>
      {name} is online.
    </Notice>
  );
}

function Command({ issued, onAnother }: { issued: Issued; onAnother: () => void }): VNode {
  const { token } = issued;
  return (
    <>
      <h2>Run this on {token.device_name}</h2>
      <Copyable label="the command" text={token.install_command} />
      <p class="muted">
        It works once, and expires <Time at={token.expires_at} />. The robot must be able to reach{" "}
        <code>{token.server}</code>.
      </p>
      <details>
        <summary>If the robot has miru already</summary>
        <Copyable label="the activation command" text={`miru agent activate --token ${token.token}`} />
      </details>
      <Arrival {...issued} />
      <div class="row">
        <Button onClick={onAnother}>Add another</Button>
      </div>
    </>
  );
}

export function AddRobot(): VNode {
  const [name, setName] = useState(useParameter("name"));
  const [issued, setIssued] = useState<Issued>();
  const action = useAction();
  const can = useCan();
  const known = useFleet()?.devices.find((device) => device.name === name.trim());
  const reset = (): void => {
    setIssued(undefined);
    setName("");
  };
  const form = (
    <Form onSubmit={() => action.run(async () => setIssued(await issue(name.trim())))}>
      <TextField
        label="Name"
        hint="A new name, or that of a device in your fleet folder."
        value={name}
        onChange={setName}
        maxLength={128}
        required
      />
      {known && known.status !== "inactive" && (
        <Notice tone="warn">
          A computer is activated as {known.name} already. Running the command elsewhere shuts that one out.
        </Notice>
      )}
      <Failure error={action.error} />
      <div class="row">
        <Button kind="primary" submit busy={action.busy}>
          Get the command
        </Button>
      </div>
    </Form>
  );
  return (
    <Page title="Add a robot" parent={["/", "Fleet"]}>
      {can("devices:provision") ? (
        <div class="card stack narrow">{issued ? <Command issued={issued} onAnother={reset} /> : form}</div>
      ) : (
        <Empty title="Your role cannot add robots">Ask an operator or an admin.</Empty>
      )}
    </Page>
  );
}
