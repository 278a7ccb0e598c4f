import type { Device } from "../protocol/device.ts";
import type { Group } from "../protocol/group.ts";
import { type Client, connect } from "./client.ts";
import { command, jsonFlag, messageFlag } from "./command.ts";
import { print, printJson } from "./output.ts";

/** Null for a path with no names. */
async function ensureGroup(client: Client, path: string): Promise<string | null> {
  const groups = await client.all<Group>("/groups");
  let id: string | null = null;
  for (const name of path
    .split("/")
    .map((part) => part.trim())
    .filter(Boolean)) {
    const known: Group | undefined = groups.find((group) => group.parent_id === id && group.name === name);
    const group: Group = known ?? (await client.send<Group>("POST", "/groups", { name, parent_id: id }));
    id = group.id;
  }
  return id;
}

export default command({
  description: "Move a device to a group, which is made if need be",
  example: "miru device move cart-01 berlin/line-3\nmiru device move cart-01 /",
  args: {
    name: { type: "positional", required: true, description: "The device" },
    group: { type: "positional", required: true, description: "The group's path; / for none" },
    message: messageFlag,
    json: jsonFlag,
  },
  async run({ args }) {
    const client = connect();
    const { id } = await client.get<Device>(`/devices/${encodeURIComponent(args.name)}`);
    const group_id = await ensureGroup(client, args.group);
    const { updated_at } = await client.get<Device>(`/devices/${id}`);
    const body = { group_id, expected_updated_at: updated_at, message: args.message };
    const device = await client.send<Device>("PATCH", `/devices/${id}?expand=group`, body);
    if (args.json) printJson(device);
    else print(`${device.name} is in ${device.group?.path ?? "no group"}.`);
  },
});
