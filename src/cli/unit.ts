import agent from "../../deploy/systemd/miru-agent.service" with { type: "text" };
import socket from "../../deploy/systemd/miru-agent.socket" with { type: "text" };
import server from "../../deploy/systemd/miru-server.service" with { type: "text" };
import sudo from "../../deploy/systemd/sudo.conf" with { type: "text" };
import { command, UsageError } from "./command.ts";
import { printRaw } from "./output.ts";

const UNITS = new Map([
  ["miru-server.service", server],
  ["miru-agent.service", agent],
  ["miru-agent.socket", socket],
  ["sudo.conf", sudo],
]);
const NAMES = [...UNITS.keys()].join(", ");

export default command({
  description: "Print one of the systemd units that the install script writes",
  example: "miru unit miru-agent.service",
  args: { name: { type: "positional", required: true, description: `One of ${NAMES}` } },
  async run({ args }) {
    const unit = UNITS.get(args.name);
    if (unit === undefined) throw new UsageError(`expected one of ${NAMES}, found "${args.name}"`);
    printRaw(unit);
  },
});
