import { hostname } from "node:os";
import { agentFlags } from "./agent-flags.ts";
import { command, jsonFlag, UsageError } from "./command.ts";
import { print, printJson, say } from "./output.ts";

export default command({
  description: "Join this computer to a server as a device, once per robot",
  example: "miru agent activate --token miruat_eyJzZWNy...",
  args: {
    token: {
      type: "string",
      valueHint: "TOKEN",
      description: "From miru device token (default: MIRU_ACTIVATION_TOKEN)",
    },
    name: {
      type: "string",
      valueHint: "NAME",
      description: "The device's name, with a provisioning token (default: the host name)",
    },
    "data-dir": agentFlags["data-dir"],
    json: jsonFlag,
  },
  env: true,
  async run({ args }) {
    const token = args.token || process.env.MIRU_ACTIVATION_TOKEN;
    if (!token)
      throw new UsageError("give --token, or set MIRU_ACTIVATION_TOKEN. Make one with miru device token NAME.");
    const { activate } = await import("../agent/link/activate.ts");
    const { deviceId, name, server } = await activate(args["data-dir"], token, args.name ?? hostname());
    if (args.name && args.name !== name) say(`warning: this token is for ${name}, so --name was not used`);
    const { wakeAgent } = await import("../agent/find-agent.ts");
    const next = (await wakeAgent(args["data-dir"], deviceId))
      ? "The running agent has taken it up."
      : "Now start the agent: miru agent";
    if (args.json) printJson({ device_id: deviceId, name, server });
    else print(`Activated as ${name} on ${server}. ${next}`);
  },
});
