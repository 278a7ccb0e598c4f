import type { Device } from "../protocol/device.ts";
import type { DeviceChange } from "../protocol/device-change.ts";
import {
  changeDevice,
  decisionFlags,
  deviceArgument,
  devicePath,
  follow,
  followFlags,
  type Outcome,
} from "./change-device.ts";
import type { Client } from "./client.ts";
import { command } from "./command.ts";
import { poll } from "./poll.ts";

/** Waits until the robot has none of these edits, and then for the deployment that they held back. */
async function followRevert(
  client: Client,
  before: Device,
  seconds: number,
  filepaths: readonly string[],
): Promise<Outcome> {
  const ask = (): Promise<Device> => client.get(devicePath(before.id), { expand: "local_edits" });
  const { name, target_deployment_id: target, current_deployment_id: current } = before;
  for await (const { status, local_edits = [] } of poll(ask, performance.now() + seconds * 1000)) {
    if (!local_edits.some(({ filepath }) => filepaths.length === 0 || filepaths.includes(filepath))) {
      return target && target !== current
        ? follow(client, before, target, seconds)
        : { ok: true, text: `${name} has done so.` };
    }
    if (status !== "online") return { ok: true, text: `${name} is offline.` };
  }
  return { ok: false, text: `gave up waiting for ${name} after ${seconds}s; a hold may keep it from reverting` };
}

export default command({
  description: "Undo what was edited on a robot; its agent keeps a copy of the edited file",
  example:
    'miru device revert cart-01 -m "Left over from a test"\nmiru device revert cart-01 /srv/miru/configs/navigation.yaml',
  args: { name: deviceArgument, ...followFlags, ...decisionFlags },
  rest: "FILEPATH",
  run({ args, rest }) {
    const files = rest.length > 0 ? rest.map((filepath) => ({ filepath })) : undefined;
    const describe = ({ device_name }: DeviceChange): string =>
      `${device_name} puts its deployed files back, as soon as it is online.`;
    return changeDevice(args, "local_edits/revert", { files }, describe, (...how) => followRevert(...how, rest));
  },
});
