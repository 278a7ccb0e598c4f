import { didYouMean } from "../document/nearest.ts";
import { InputError } from "../document/problem.ts";
import type { Device } from "../protocol/device.ts";
import type { Group } from "../protocol/group.ts";
import type { Client } from "./client.ts";

export function showTags({ tags }: Device): string {
  return Object.entries(tags)
    .map(([type, tag]) => `${type}=${tag}`)
    .join(" ");
}

export function describeWaits(deployment: Device["latest_deployment"]): string[] {
  return (deployment?.waiting_for ?? []).map(({ kind, name }) => {
    if (kind === "health_check") return "in its health check";
    return kind === "hold" ? `held by "${name}"` : `held back by a local edit of ${name}`;
  });
}

/** The group at this path first, then those below it. */
export async function findGroups(client: Client, path: string): Promise<Group[]> {
  const groups = await client.all<Group>("/groups");
  const group = groups.find((group) => group.path === path);
  if (!group)
    throw new InputError(
      `there is no group "${path}"${didYouMean(
        path,
        groups.map((group) => group.path),
      )}`,
    );
  return [group, ...groups.filter((below) => below.path.startsWith(`${path}/`))];
}
