import type { Device } from "../protocol/device.ts";
import { connect } from "./client.ts";
import { type Command, command, jsonFlag, messageFlag } from "./command.ts";
import { print, printJson } from "./output.ts";

const args = {
  name: { type: "positional", required: true, description: "The device" },
  message: messageFlag,
  json: jsonFlag,
} as const;

export function archivingCommand(verb: "archive" | "restore", description: string): Command<typeof args> {
  return command({
    description,
    example: `miru device ${verb} cart-01 -m "${verb === "archive" ? "Sent for repair" : "Back from repair"}"`,
    args,
    async run({ args }) {
      const client = connect();
      const { id, version } = await client.get<Device>(`/devices/${encodeURIComponent(args.name)}`);
      const body = { expected_version: version, message: args.message };
      const device = await client.send<Device>("POST", `/devices/${id}/${verb}`, body);
      if (args.json) printJson(device);
      else print(`${verb === "archive" ? "Archived" : "Restored"} ${device.name}.`);
    },
  });
}

export default archivingCommand("archive", "Take a device out of the fleet; its files stay on the robot");
