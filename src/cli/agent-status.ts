import { resolve } from "node:path";
import { findAgent } from "../agent/find-agent.ts";
import type { Status } from "../agent/status.ts";
import { stoppedStatus } from "../agent/stopped-status.ts";
import { agentFlags, describeObstacle } from "./agent-flags.ts";
import { command, jsonFlag } from "./command.ts";
import { count, print, printJson, table } from "./output.ts";

const TRANSPORTS: Readonly<Record<string, string>> = {
  mqtt: "over MQTT",
  websocket: "over MQTT on the HTTPS port",
  polling: "by polling",
};
const UNITS = [
  ["day", 86_400],
  ["hour", 3600],
  ["minute", 60],
  ["second", 1],
] as const;

function ago(time: string): string {
  const seconds = (Date.now() - Date.parse(time)) / 1000;
  if (seconds < 0) return `at ${time}, by a clock that has since been set back`;
  const unit = UNITS.find(([, size]) => seconds >= size);
  return `${unit ? `${count(Math.floor(seconds / unit[1]), unit[0])} ago` : "just now"} (${time})`;
}

function rowsOf(status: Status): [string, string][] {
  const { device, connection, deployment, target } = status;
  const each = (label: string, lines: readonly string[]): [string, string][] =>
    lines.map((line, i) => [i === 0 ? label : "", line]);
  const reach = connection?.online ? `connected ${TRANSPORTS[connection.transport] ?? ""}` : "not connected";
  const checking = deployment?.checking.length ? `, in its health check (${deployment.checking.join(", ")})` : "";
  const waits = target?.waiting_for.length
    ? `waits for ${target.waiting_for.map(describeObstacle).join(", ")}`
    : "is not written yet";
  const holds = status.holds.map(
    ({ name, reason, expires_in_seconds: left }) =>
      `${name}${reason ? ` (${reason})` : ""}, for ${Math.ceil(left)} s more`,
  );
  return [
    ["Agent", status.running ? `running, version ${status.version}` : "stopped"],
    ["Device", `${device.name} (${device.id})`],
    ["Server", `${status.server}, ${reach}`],
    ["Last sync", status.last_synced_at ? ago(status.last_synced_at) : "never"],
    ...each("Unsent", status.unsent_reports > 0 ? [count(status.unsent_reports, "report")] : []),
    ...each(
      "Deployed",
      deployment
        ? [`${deployment.id}, release ${deployment.release}${checking}`, ...deployment.files]
        : ["nothing yet"],
    ),
    ...each("Next", target ? [`${target.id}, release ${target.release}, ${waits}`] : []),
    ...each("Holds", holds),
    ...each(
      "Local edits",
      status.local_edits.map(({ filepath, kind }) => `${filepath} (${kind})`),
    ),
    ...each(
      "Problems",
      status.problems.length > 0 ? status.problems.flatMap((problem) => problem.split("\n")) : ["none"],
    ),
  ];
}

export default command({
  description: "Say what this robot runs, when it last synced and what is wrong; exit 1 if anything is",
  example: "miru agent status",
  env: true,
  args: { ...agentFlags, json: jsonFlag },
  async run({ args }) {
    const dataDir = resolve(args["data-dir"]);
    const found = await findAgent(dataDir, args);
    const status = found.status ?? (await stoppedStatus(dataDir, found.launch));
    if (args.json) printJson(status);
    else print(table(rowsOf(status)));
    return status.problems.length > 0 ? 1 : 0;
  },
});
