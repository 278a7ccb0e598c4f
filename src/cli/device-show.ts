import type { Deployment } from "../protocol/deployment.ts";
import type { Device } from "../protocol/device.ts";
import { connect } from "./client.ts";
import { command, jsonFlag } from "./command.ts";
import { describeWaits, showTags } from "./device-facts.ts";
import { oneLine, showTime } from "./listing.ts";
import { print, printJson, table } from "./output.ts";
import { shellWord } from "./shell-word.ts";

const LONGEST_VALUE = 200;

type Shown = Device["latest_deployment"];

function showStatus({ status, name, last_connected_at, last_disconnected_at, archived_at }: Device): string {
  if (status === "inactive") return `inactive; activate it with: miru device token ${shellWord(name)}`;
  const since = { online: last_connected_at, offline: last_disconnected_at, archived: archived_at, activating: null }[
    status
  ];
  return since ? `${status} since ${showTime(since)}` : status;
}

function showDeployment(deployment: Shown): string | undefined {
  if (!deployment) return undefined;
  const { id, status, author, created_at, description } = deployment;
  return `${id} (${status}), by ${author} at ${showTime(created_at)}${description && `: ${description}`}`;
}

function waitsOf({ status, latest_deployment: latest }: Device): string[] {
  if (latest?.activity_status !== "queued" || status === "online") return describeWaits(latest);
  const step = { inactive: "be activated", archived: "be restored" }[status as string] ?? "come online";
  return [`for the device to ${step}`, ...describeWaits(latest)];
}

function showPatchEntry({
  config_type,
  slot,
  path,
  value,
  author,
  reason,
  created_at,
}: Device["patch"][number]): string {
  const shown = value && value.length > LONGEST_VALUE ? `${value.slice(0, LONGEST_VALUE)}…` : value;
  const place = [config_type, slot !== "default" && `[${slot}]`, path].filter(Boolean).join(" ");
  return `${place} ${shown === null ? "removed" : `= ${shown}`} (${author}, ${showTime(created_at)}${reason && `: ${reason}`})`;
}

function factsOf(device: Device, files: NonNullable<Deployment["config_instances"]>): Record<string, unknown[]> {
  const { latest_deployment: latest, current_deployment: current } = device;
  const pin = device.pinned ? ", pinned: rollouts pass it by until miru device unpin" : "";
  const unsent = current ? "" : ", not yet on the robot";
  return {
    Device: [`${device.name} (${device.id})`],
    Description: [device.description],
    Status: [showStatus(device)],
    Agent: [device.agent_version],
    Group: [device.group?.path],
    Tags: [showTags(device) || "none"],
    Metadata: [device.metadata !== "{}" && device.metadata],
    Revision: [`${device.revision_number ?? "none"}${pin}`],
    Release: [device.current_release?.version],
    Running: [
      showDeployment(current) ?? "nothing yet",
      device.ahead && "the robot runs a deployment that this server does not know",
    ],
    Newest: [latest?.id !== current?.id && showDeployment(latest)],
    Error: (latest?.error_message ?? "").split("\n"),
    Waiting: waitsOf(device),
    Patch: device.patch.map(showPatchEntry),
    Files: files.map(({ filepath, config_type_slug }) => `${filepath} (${config_type_slug}${unsent})`),
    "Local edits": (device.local_edits ?? []).map(
      ({ filepath, kind, detected_at }) => `${filepath} (${kind}, ${showTime(detected_at)})`,
    ),
  };
}

export default command({
  description: "Show one device: status, tags, revision, patch, files, and what it waits for",
  example: "miru device show cart-01",
  args: { name: { type: "positional", required: true, description: "The device" }, json: jsonFlag },
  async run({ args }) {
    const client = connect();
    const device = await client.get<Device>(`/devices/${encodeURIComponent(args.name)}`, {
      expand: [
        "current_deployment",
        "target_deployment",
        "latest_deployment",
        "current_release",
        "group",
        "local_edits",
      ],
    });
    const id = device.current_deployment_id ?? device.target_deployment_id;
    const deployment = id
      ? await client.get<Deployment>(`/deployments/${id}`, { expand: "config_instances" })
      : undefined;
    const files = deployment?.config_instances ?? [];
    if (args.json) return printJson({ ...device, files });
    const rows = Object.entries(factsOf(device, files)).flatMap(([heading, lines]) =>
      lines.filter(Boolean).map((line, i) => [i === 0 ? heading : "", oneLine(String(line))]),
    );
    print(table(rows));
  },
});
