import type { ActivationToken, ProvisioningToken } from "../protocol/activation.ts";
import { connect } from "./client.ts";
import { command, jsonFlag, UsageError } from "./command.ts";
import { print, printJson, say } from "./output.ts";

const UNITS: Readonly<Record<string, number>> = { s: 1, m: 60, h: 3600, d: 86_400 };

function secondsOf(text: string): number {
  const [, amount, unit = ""] = /^(\d+)([smhd])$/.exec(text) ?? [];
  const seconds = Number(amount) * (UNITS[unit] ?? 0);
  if (seconds >= 1 && seconds <= 30 * 86_400) return seconds;
  throw new UsageError(`--expires-in takes a time of up to 30 days, such as 15m, 2h or 7d, not "${text}"`);
}

export default command({
  description: "Print a token that activates one robot, and create the device if need be",
  example:
    "miru device token cart-01\nmiru device token cart-01 --install\nmiru device token --provisioning --expires-in 8h",
  args: {
    name: { type: "positional", required: false, description: "The device" },
    provisioning: { type: "boolean", description: "Name no device: the robot gives its own name" },
    install: { type: "boolean", description: "Print the line that also installs the agent on the robot" },
    "expires-in": { type: "string", valueHint: "TIME", default: "1h", description: "How long the token may wait" },
    json: jsonFlag,
  },
  async run({ args }) {
    if (!args.name === !args.provisioning) throw new UsageError("give either NAME or --provisioning");
    const expires_in_seconds = secondsOf(args["expires-in"]);
    const client = connect();
    const token: ProvisioningToken & Partial<ActivationToken> = args.name
      ? await client.send("POST", "/activation_tokens", { device: args.name, expires_in_seconds })
      : await client.send("POST", `/provisioning_tokens?expires_in_seconds=${expires_in_seconds}`);
    if (args.json) return printJson(token);
    print(args.install ? token.install_command : token.token);
    if (token.replaces)
      say(`${token.device_name} is already activated. Using this token shuts out its present computer.`);
    if (!process.stdout.isTTY) return;
    if (token.device_created) say(`Created the device ${token.device_name}.`);
    const next = args.install ? "Paste it into the robot's shell." : "On the robot: miru agent activate --token TOKEN";
    say(`It works once, until ${token.expires_at}. ${next}`);
  },
});
