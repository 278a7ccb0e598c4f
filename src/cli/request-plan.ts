import { InputError } from "../document/problem.ts";
import { readFolder } from "../fleet/folder.ts";
import type { DeviceChoice, Plan, PlanRequest } from "../protocol/plan.ts";
import { BRIEF, FULL, fullFlag } from "./change-text.ts";
import type { Client } from "./client.ts";
import { type Invocation, jsonFlag, UsageError } from "./command.ts";
import { fleetArgument, fromHere } from "./fleet-folder.ts";
import { print, sayProblems } from "./output.ts";
import { describePlan } from "./plan-text.ts";

export const planFlags = {
  to: { type: "string", valueHint: "TYPE=TAG", description: "Only the devices with this tag; may be repeated" },
  group: { type: "string", valueHint: "PATH", description: "Only the devices in this group; may be repeated" },
  device: { type: "string", valueHint: "NAME", description: "This device; may be repeated" },
  full: fullFlag,
  json: jsonFlag,
} as const;

export const folderFlags = {
  fleet: fleetArgument,
  release: { type: "string", valueHint: "VERSION", description: "Name the release; the default is 0.0.N" },
  prune: { type: "boolean", description: "Archive the devices that the folder lacks" },
  ...planFlags,
} as const;

export function readChoice(all: (flag: "to" | "group" | "device") => string[]): DeviceChoice | undefined {
  const tags = new Map<string, string[]>();
  for (const word of all("to")) {
    const [, type, tag] = /^([^=]+)=(.+)$/s.exec(word) ?? [];
    if (!type || !tag)
      throw new UsageError(
        `--to takes TYPE=TAG, such as site=lab, not "${word}". For a name, use --device or --group.`,
      );
    tags.set(type, [...(tags.get(type) ?? []), tag]);
  }
  const [groups, devices] = [all("group"), all("device")];
  return tags.size + groups.length + devices.length > 0
    ? { tags: Object.fromEntries(tags), groups, devices }
    : undefined;
}

/** Uploads the folder. Problems name its files from the current folder. */
export async function planFolder(
  client: Client,
  { args, all }: Invocation<typeof folderFlags>,
): Promise<{ plan: Plan; names: string[] }> {
  const to = readChoice(all);
  try {
    const files = readFolder(args.fleet);
    const request: PlanRequest = { files, to, release: args.release, prune: args.prune };
    const plan = await client.send<Plan>("POST", "/plans", request);
    return { plan: { ...plan, warnings: fromHere(args.fleet, plan.warnings) }, names: files.map(({ name }) => name) };
  } catch (cause) {
    if (!(cause instanceof InputError) || cause.problems[0]?.file === args.fleet) throw cause;
    throw new InputError(fromHere(args.fleet, cause.problems));
  }
}

export function printPlan(plan: Plan, { full }: { full?: boolean }, write = print): void {
  sayProblems(plan.warnings);
  write(describePlan(plan, full ? FULL : BRIEF));
}
