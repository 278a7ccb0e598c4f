import type { Group } from "../../src/protocol/group.ts";
import type { DeviceSummary } from "../../src/protocol/overview.ts";
import { byName, type Fleet } from "../api/fleet.ts";
import { CONCERNS } from "./status.tsx";

type Test = (device: DeviceSummary) => boolean;

function statusTest(status: string, { defaultRevision }: Fleet): Test {
  if (status === "archived") return (device) => device.status === "archived";
  const concern = CONCERNS.find(({ key }) => key === status);
  let test: Test = (device) => status === "" || device.status === status;
  if (concern) test = (device) => concern.holds(device, defaultRevision);
  if (status === "pinned") test = (device) => device.pinned;
  if (status === "patched") test = (device) => device.patch_count > 0;
  return (device) => device.status !== "archived" && test(device);
}

function testsOf(name: string, value: string, groups: readonly Group[]): Test[] {
  if (name.startsWith("tag.")) return [({ tags }) => tags[name.slice(4)] === value];
  if (name === "revision") return [(device) => device.revision_number === Number(value)];
  if (name === "group") {
    const ids = new Set(groups.filter(({ path }) => `${path}/`.startsWith(`${value}/`)).map(({ id }) => id));
    return [({ group_id }) => group_id !== null && ids.has(group_id)];
  }
  if (name !== "search") return [];
  const words = value.toLowerCase().split(/\s+/);
  return words.map(
    (word) => (device) =>
      [device.name, ...Object.values(device.tags)].some((text) => text.toLowerCase().includes(word)),
  );
}

/** The devices that the address asks for, in its order: by default, those that need attention first. */
export function selectDevices(fleet: Fleet, query: URLSearchParams, groups: readonly Group[]): DeviceSummary[] {
  const tests = [
    statusTest(query.get("status") ?? "", fleet),
    ...[...query].flatMap(([name, value]) => testsOf(name, value, groups)),
  ];
  const devices = fleet.devices.filter((device) => tests.every((test) => test(device)));
  const order = query.get("order");
  if (order === "name") return devices;
  const keyOf = (device: DeviceSummary): string => {
    if (order === "revision") return String(device.revision_number ?? 0);
    const rank = CONCERNS.findIndex(({ holds }) => holds(device, fleet.defaultRevision));
    return String(rank < 0 ? CONCERNS.length : rank);
  };
  return [...Map.groupBy(devices, keyOf)].sort(([a], [b]) => byName(a, b)).flatMap(([, same]) => same);
}
