import { listNames } from "../document/problem.ts";
import type { Plan } from "../protocol/plan.ts";
import {
  describeChange,
  describeDefinitions,
  describeKind,
  describeValueChange,
  firstLines,
  headingOf,
  indent,
  type Room,
} from "./change-text.ts";
import { count } from "./output.ts";

export function describePlan(plan: Plan, room: Room): string {
  const sections = [
    describeDefinitions(plan.definitions, room),
    ...describeGroups(plan, room),
    describeDevices(plan, room),
    describeLocalEdits(plan, room),
    describeServerChanges(plan, room),
    describeStalePatches(plan, room),
    [summarise(plan), ...(plan.blocked ? [`It cannot be applied yet: ${plan.blocked}`] : [])],
  ];
  return sections
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.join("\n"))
    .join("\n\n");
}

function describeGroups({ groups, omitted_groups }: Plan, room: Room): string[][] {
  const sections = new Map<string, string[][]>();
  for (const { devices, changes, omitted } of groups) {
    const label = `${count(devices.length, "device")}: `;
    for (const [heading, ofFile] of Map.groupBy(changes, headingOf)) {
      const told = ofFile.slice(0, room.lines).flatMap((change) => describeChange(change, room));
      const more = Math.max(0, ofFile.length - room.lines) + omitted;
      const [first, ...rest] = [...told, ...(more > 0 ? [`… and ${more} more`] : [])];
      const block = [label + first, ...indent([...rest, `(${listNames(devices, room.names)})`], label.length)];
      sections.set(heading, [...(sections.get(heading) ?? []), block]);
    }
  }
  const described = [...sections].map(([heading, blocks]) => {
    const more = blocks.length - room.lines;
    const rest = more > 0 ? [`… and ${count(more, "smaller group")}; --full shows them`] : [];
    return [heading, ...indent([...blocks.slice(0, room.lines).flat(), ...rest])];
  });
  const narrow = `… and ${count(omitted_groups, "smaller group")}; narrow the plan with --to or --device to see them`;
  return omitted_groups > 0 ? [...described, [narrow]] : described;
}

function describeDevices({ devices }: Plan, room: Room): string[] {
  const lists: [string, string[]][] = [
    ["New devices", devices.created],
    ["Back from the archive", devices.restored],
    ["Archived, with their files left in place", devices.pruned],
    ["Not in the folder, and left alone (--prune archives them)", devices.missing],
    ["Pinned, and passed by until miru device unpin", devices.pinned],
  ];
  return lists.flatMap(([title, names]) => (names.length > 0 ? `${title}: ${listNames(names, room.names * 2)}` : []));
}

const titled = (title: string, lines: readonly string[], room: Room): string[] =>
  lines.length > 0 ? [title, ...indent(firstLines(lines, room))] : [];

function describeLocalEdits({ local_edits }: Plan, room: Room): string[] {
  const lines = local_edits.map(({ device, filepath, kind }) => `${device}: ${filepath} (${kind})`);
  const title = "Local edits. These robots wait for miru device adopt or revert, unless --overwrite-local-edits:";
  return titled(title, lines, room);
}

function describeServerChanges({ server_changes }: Plan, room: Room): string[] {
  const lines = server_changes.flatMap(({ kind, name, description, changes }) => [
    `${describeKind(kind === "deployment" ? "device" : kind, name)}: ${description}`,
    ...indent(changes.map((change) => describeValueChange(change, room))),
  ]);
  return titled("Changed by other means. Discarding these needs --overwrite-server-changes:", lines, room);
}

function describeStalePatches({ stale_patches }: Plan, room: Room): string[] {
  const lines = stale_patches.map(({ device, config_type, path, author, reason, problem }) => {
    const signature = `${author}${reason && `: "${reason}"`}`;
    return `${device}: ${config_type} ${path} (${signature}): ${problem}`;
  });
  return titled("Patches that no longer fit. Dropping these needs --drop-stale-patches:", lines, room);
}

function summarise({ has_changes, new_revision, release, base_revision, devices, open_rollout_id }: Plan): string {
  if (!has_changes) {
    return open_rollout_id && devices.deployed > 0
      ? "No changes beyond the rollout that is under way; see miru rollout status."
      : "No changes.";
  }
  const revision = new_revision ? "a new revision" : `revision ${base_revision?.number}`;
  const counts = [
    `${count(devices.deployed, "device")} to deploy`,
    `${devices.unchanged} unchanged`,
    ...(devices.pruned.length > 0 ? [`${devices.pruned.length} to archive`] : []),
    ...(devices.later > 0 ? [`${devices.later} left for miru rollout promote`] : []),
  ];
  return `Plan: ${revision}, ${release.new ? "new " : ""}release ${release.version}. ${counts.join(", ")}.`;
}
