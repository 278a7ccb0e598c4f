import type { HistoryEntry } from "../protocol/device-change.ts";
import type { List } from "../protocol/envelope.ts";
import { describeChanges, deviceArgument, devicePath } from "./change-device.ts";
import { BRIEF, FULL, fullFlag, indent, type Room } from "./change-text.ts";
import { connect } from "./client.ts";
import { command, jsonFlag } from "./command.ts";
import { oneLine, showTime } from "./listing.ts";
import { print, printJson, say } from "./output.ts";

const RECENT = 10;

function describeEntry(entry: HistoryEntry, room: Room): string {
  const { deployment_id, status, current, revision_number, release_version, error_message, omitted } = entry;
  const made = revision_number === null ? "hand-made" : `revision ${revision_number}`;
  const details = [
    `${showTime(entry.created_at)} by ${entry.author}: ${oneLine(entry.message)}`,
    ...(error_message ? [`error: ${oneLine(error_message)}`] : []),
    ...describeChanges(entry.changes, room),
    ...(omitted > 0 ? [`… and ${omitted} more: miru device diff shows them all`] : []),
  ];
  const title = `${deployment_id}  ${status}${current ? ", on the robot" : ""}  ${made}, release ${release_version}`;
  return [title, ...indent(details)].join("\n");
}

export default command({
  description: "List a device's deployments with who made them, why, and what each changed",
  example: "miru device history cart-01",
  args: {
    name: deviceArgument,
    all: { type: "boolean", description: `Not only the last ${RECENT}` },
    full: fullFlag,
    json: jsonFlag,
  },
  async run({ args }) {
    const [client, path] = [connect(), `${devicePath(args.name)}/history`];
    const page = args.all ? undefined : await client.get<List<HistoryEntry>>(path, { limit: RECENT });
    const entries = page?.data ?? (await client.all<HistoryEntry>(path));
    if (args.json) printJson(entries);
    else if (entries.length === 0) say(`${args.name} has had no deployment yet.`);
    else print(entries.map((entry) => describeEntry(entry, args.full ? FULL : BRIEF)).join("\n\n"));
    if (page?.has_more) say("There are older ones; --all lists them.");
  },
});
