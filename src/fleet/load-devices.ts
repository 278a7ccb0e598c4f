import type { Document } from "../document/document.ts";
import type { Problem } from "../document/problem.ts";
import { childOf, type Value } from "../document/value.ts";
import { type Field, fieldAt } from "../schema/schema.ts";
import type { Device, Origin } from "./model.ts";
import { checkDeviceName } from "./names.ts";
import { attempt, below, optionalName, placeOf, readMap, readName } from "./origin.ts";
import { takesBoolean } from "./shape.ts";

const DEVICE_KEYS = ["tags", "metadata", "group"];

function readDevice(name: string, value: Value, origin: Origin): Device {
  checkDeviceName(name);
  const entry = readMap("a map with tags, metadata or group", value, origin, DEVICE_KEYS);
  const tagsAt = below(origin, "tags");
  const tags = new Map<string, string>();
  for (const [type, tag] of readMap("a map from tag type to tag", entry.get("tags"), tagsAt)) {
    if (tag !== null)
      tags.set(type, typeof tag === "string" && tag ? tag : readName(`one ${type} tag`, tag, below(tagsAt, type)));
  }
  const metadata = readMap("the metadata as a map", entry.get("metadata"), below(origin, "metadata"));
  return { name, tags, metadata, group: optionalName("a group's name", entry, "group", origin), origin };
}

/** Reads the devices' entries. Their tags and metadata are checked when they are rendered, as any device's are. */
export function loadDevices(parsed: Document, metadata: Field, problems: Problem[]): Device[] {
  const document = parsed.withBooleans(
    (path) => path[0] === "devices" && path[2] === "metadata" && takesBoolean(fieldAt(metadata, path.slice(3)).types),
  );
  problems.push(...document.warnings);
  const root: Origin = { document, path: [] };
  readMap("a map with devices", document.value, root, ["$schema", "metadata_schema", "devices"]);
  const listed = readMap(
    "a map from each device's name to its entry",
    childOf(document.value, "devices"),
    below(root, "devices"),
  );
  const devices: Device[] = [];
  for (const [name, value] of listed) {
    const origin = { document, path: ["devices", name] };
    const device = attempt(
      problems,
      () => readDevice(name, value, origin),
      () => placeOf(origin),
    );
    if (device) devices.push(device);
  }
  return devices;
}
