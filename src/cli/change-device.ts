import type { ParsedArgs } from "citty";
import type { FileChange } from "../protocol/change.ts";
import type { Deployment } from "../protocol/deployment.ts";
import type { Device } from "../protocol/device.ts";
import type { DeviceChange } from "../protocol/device-change.ts";
import { BRIEF, describeChange, firstLines, headingOf, indent, type Room } from "./change-text.ts";
import { type Client, connect } from "./client.ts";
import { jsonFlag, messageFlag } from "./command.ts";
import { describeWaits } from "./device-facts.ts";
import { print, printJson, say, sayProblems } from "./output.ts";
import { poll } from "./poll.ts";
import { readTimeout, waitFlags } from "./rollout-flags.ts";

export const deviceArgument = { type: "positional", required: true, description: "The device" } as const;
export const typeArgument = { type: "positional", required: true, description: "The config type" } as const;

export const decisionFlags = {
  message: messageFlag,
  "dry-run": { type: "boolean", description: "Show what would change, and change nothing" },
  json: jsonFlag,
} as const;

export const followFlags = {
  wait: { type: "boolean", description: "If the robot is online, wait for its answer; exit 1 on a failure" },
  timeout: { ...waitFlags.timeout, description: "With --wait: give up after this long (default: 10m)" },
} as const;

export const deployFlags = {
  ...followFlags,
  "overwrite-server-changes": { type: "boolean", description: "Replace a hand-made deployment" },
  ...decisionFlags,
} as const;

export const changeFlags = {
  "overwrite-local-edits": { type: "boolean", description: "Replace files that were edited on the robot" },
  ...deployFlags,
} as const;

type Args = Partial<Pick<ParsedArgs<typeof changeFlags>, keyof typeof changeFlags>> & { name: string };

export function devicePath(idOrName: string): string {
  return `/devices/${encodeURIComponent(idOrName)}`;
}

export function describeChanges(changes: readonly FileChange[], room: Room): string[] {
  return [...Map.groupBy(changes, (change) => (change.kind === "device" ? "" : headingOf(change)))].flatMap(
    ([heading, own]) => {
      const lines = firstLines(
        own.flatMap((change) => describeChange(change, room)),
        room,
      );
      return heading ? [heading, ...indent(lines)] : lines;
    },
  );
}

export interface Outcome {
  readonly ok: boolean;
  readonly text: string;
}

/** Follows a deployment until the robot has answered, or will not for now. */
export async function follow(client: Client, device: Device, id: string, seconds: number): Promise<Outcome> {
  const ask = (): Promise<Deployment> => client.get(`/deployments/${id}`, { expand: "device" });
  for await (const deployment of poll(ask, performance.now() + seconds * 1000)) {
    const { status, error_message, deployed_at, waiting_for } = deployment;
    if (status === "failed")
      return { ok: false, text: `it failed on ${device.name}, which keeps the files that it had: ${error_message}` };
    if (deployed_at) return { ok: true, text: `${device.name} runs it.` };
    if (status === "archived") return { ok: false, text: `it was withdrawn or replaced before ${device.name} ran it` };
    if (waiting_for?.some(({ kind }) => kind === "health_check")) continue;
    if (deployment.device?.status !== "online")
      return { ok: true, text: `${device.name} is offline, and gets it when it connects.` };
    if (waiting_for?.length) return { ok: true, text: `It is ${describeWaits(deployment).join(" and ")}.` };
  }
  return { ok: false, text: `gave up waiting for ${device.name} after ${seconds}s; the deployment stays its target` };
}

function summary({ dry_run, changed, deployment_id, device_name }: DeviceChange): string {
  if (!changed) return "Nothing changes.";
  if (dry_run) return "This was a dry run: nothing was changed.";
  return deployment_id
    ? `Deployment ${deployment_id} is queued for ${device_name}.`
    : `Saved. No file of ${device_name} changes.`;
}

/** Sends a change to one device on the condition that nobody else has made one meanwhile, and prints what came of it. */
export async function changeDevice(
  args: Args,
  route: string,
  request: object,
  describe: (change: DeviceChange, summary: string) => string = (_, text) => text,
  followOther?: (client: Client, device: Device, seconds: number) => Promise<Outcome>,
): Promise<number> {
  const seconds = readTimeout(args) ?? 600;
  const client = connect();
  const device = await client.get<Device>(devicePath(args.name));
  const change = await client.send<DeviceChange>("POST", `${devicePath(device.id)}/${route}`, {
    ...request,
    message: args.message,
    expected_version: device.version,
    dry_run: args["dry-run"],
    overwrite_local_edits: args["overwrite-local-edits"],
    overwrite_server_changes: args["overwrite-server-changes"],
  });
  sayProblems(change.problems);
  if (!args.json && change.valid) {
    const text = change.dry_run ? summary(change) : describe(change, summary(change));
    print([...describeChanges(change.changes, BRIEF), text].join("\n"));
  }
  let outcome: Outcome | undefined;
  if (args.wait && change.deployment_id) outcome = await follow(client, device, change.deployment_id, seconds);
  else if (args.wait && !change.dry_run) outcome = await followOther?.(client, device, seconds);
  const ok = change.valid && outcome?.ok !== false;
  if (args.json) printJson({ ok, ...change, outcome: outcome?.text });
  if (outcome?.ok === false) say(`error: ${outcome.text}`);
  else if (outcome && !args.json) print(outcome.text);
  return ok ? 0 : 1;
}
