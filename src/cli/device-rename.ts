import type { Device } from "../protocol/device.ts";
import { connect } from "./client.ts";
import { command, jsonFlag, messageFlag } from "./command.ts";
import { print, printJson } from "./output.ts";

export default command({
  description: "Rename a device; files that hold its name are deployed again",
  example: "miru device rename cart-01 cart-berlin-01",
  args: {
    name: { type: "positional", required: true, description: "The device" },
    to: { type: "positional", required: true, description: "Its new name" },
    message: messageFlag,
    json: jsonFlag,
  },
  async run({ args }) {
    const client = connect();
    const before = await client.get<Device>(`/devices/${encodeURIComponent(args.name)}`);
    const body = { name: args.to, expected_version: before.version, message: args.message };
    const device = await client.send<Device>("PATCH", `/devices/${before.id}`, body);
    if (args.json) printJson(device);
    else print(`Renamed ${before.name} to ${device.name}. If a fleet folder lists it, rename it there too.`);
  },
});
