import type { Device } from "../protocol/device.ts";
import { connect } from "./client.ts";
import { command, jsonFlag, messageFlag } from "./command.ts";
import { print, printJson } from "./output.ts";

export default command({
  description: "Shut out a device's computer at once; its files and its history stay",
  example: 'miru device revoke cart-01 -m "Stolen from the yard"',
  args: {
    name: { type: "positional", required: true, description: "The device" },
    message: messageFlag,
    json: jsonFlag,
  },
  async run({ args }) {
    const path = `/devices/${encodeURIComponent(args.name)}/revoke`;
    const device = await connect().send<Device>("POST", path, { message: args.message });
    if (args.json) printJson(device);
    else print(`Revoked ${device.name}. To let a computer in again: miru device token ${device.name}`);
  },
});
