import type { Device } from "../protocol/device.ts";
import { connect } from "./client.ts";
import { command, jsonFlag, UsageError } from "./command.ts";
import { describeWaits, findGroups, showTags } from "./device-facts.ts";
import { printListing, splitValues } from "./listing.ts";
import { count } from "./output.ts";

const IN_SERVICE = ["inactive", "online", "offline"];

function notesOf(device: Device): string {
  const notes = [
    device.pinned && "pinned",
    device.patch.length > 0 && "patched",
    device.local_edit_count > 0 && count(device.local_edit_count, "local edit"),
    device.ahead && "ahead of the server",
    ...describeWaits(device.latest_deployment),
  ];
  return notes.filter(Boolean).join(", ");
}

export default command({
  description: "List devices with their status, revision and tags",
  example: "miru device list\nmiru device list --tag site=berlin --status offline",
  args: {
    tag: { type: "string", valueHint: "TYPE=TAG", description: "Only devices with this tag; may be repeated" },
    status: {
      type: "string",
      valueHint: "STATUS",
      description: "inactive, online, offline or archived (default: not archived)",
    },
    revision: { type: "string", valueHint: "NUMBER", description: "Only devices on this revision" },
    group: { type: "string", valueHint: "PATH", description: "Only devices in or below this group" },
    search: { type: "string", valueHint: "TEXT", description: "Only names that contain this" },
    json: jsonFlag,
  },
  async run({ args, all }) {
    const status = splitValues(all("status"));
    const unknown = status.find((each) => ![...IN_SERVICE, "archived"].includes(each));
    if (unknown) throw new UsageError(`--status takes ${IN_SERVICE.join(", ")} or archived, not "${unknown}"`);
    const untyped = all("tag").find((tag) => !/^[^=]+=./.test(tag));
    if (untyped !== undefined) throw new UsageError(`--tag takes TYPE=TAG, such as site=berlin, not "${untyped}"`);
    const client = connect();
    const groups = args.group === undefined ? [] : await findGroups(client, args.group);
    const devices = await client.all<Device>("/devices", {
      tag: all("tag"),
      status: status.length > 0 ? status : IN_SERVICE,
      revision_id: splitValues(all("revision")),
      group_id: groups.map(({ id }) => id),
      search: args.search,
      order_by: "name:asc",
      expand: ["latest_deployment", "current_release"],
    });
    printListing(devices, args.json, "No devices.", {
      NAME: (device) => device.name,
      STATUS: (device) => device.status,
      REVISION: (device) => device.revision_number,
      RELEASE: (device) => device.current_release?.version,
      DEPLOYMENT: (device) => device.latest_deployment?.status,
      TAGS: showTags,
      NOTES: notesOf,
    });
  },
});
