import { setImmediate } from "node:timers/promises";
import type { Document } from "../document/document.ts";
import { parseDocument } from "../document/parse.ts";
import { error, type Problem } from "../document/problem.ts";
import { childOf, type Value } from "../document/value.ts";
import { takesBoolean } from "../schema/booleans.ts";
import { type Field, fieldAt, type SourceFile } from "../schema/schema.ts";
import type { Device, Fleet, Origin } from "./model.ts";
import { checkDeviceName } from "./names.ts";
import { attempt, attemptAsync, below, describePlace, optionalName, placeOf, readMap, readName } from "./origin.ts";
import { referencesIn } from "./reference.ts";
import { isSheet, type Scan } from "./scan.ts";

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

/** A server answers other requests in between. */
const DEVICES_A_TURN = 2000;

async function readListed(
  parsed: Document,
  keys: readonly string[],
  metadata: Field,
  problems: Problem[],
): Promise<Device[]> {
  const document = parsed.withBooleans(
    (path) => path[0] === "devices" && path[2] === "metadata" && takesBoolean(fieldAt(metadata, path.slice(3)).types),
  );
  problems.push(...document.warnings);
  const root: Origin = { document, path: [] };
  readMap("a map with devices", document.value, root, ["$schema", ...keys]);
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
    if (device && devices.push(device) % DEVICES_A_TURN === 1) await setImmediate();
  }
  return devices;
}

type Known = Pick<Fleet, "deviceSchema" | "policies" | "tagTypes">;

async function readSheet(
  sheet: SourceFile,
  { deviceSchema, policies, tagTypes }: Known,
  problems: Problem[],
): Promise<Device[]> {
  const templates = policies.flatMap(({ text, overrides }) => [
    text?.template,
    ...overrides.map(({ values }) => values),
  ]);
  const references = templates.flatMap((template) => (template ? [...referencesIn(template)] : []));
  const referred = references.flatMap(([{ tagType, parts }]) => (tagType === undefined ? [parts] : []));
  const { loadCsvDevices } = await import("./csv/devices.ts");
  return loadCsvDevices(sheet, { tagTypes: [...tagTypes.keys()], metadata: deviceSchema.root, referred }, problems);
}

/** Reads the devices' entries. Their tags and metadata are checked when they are rendered, as any device's are. */
export async function loadDevices(
  { devices: main, lists }: Scan,
  fleet: Known,
  problems: Problem[],
): Promise<Device[]> {
  const { root } = fleet.deviceSchema;
  const readers = [
    async () => (main ? readListed(main.document, ["metadata_schema", "devices"], root, problems) : []),
    ...lists.map(
      (list) => async () =>
        isSheet(list.name)
          ? readSheet(list, fleet, problems)
          : readListed(parseDocument(list.data, { file: list.name }), ["devices"], root, problems),
    ),
  ];
  const devices = new Map<string, Device>();
  for (const read of readers) {
    await setImmediate();
    for (const device of (await attemptAsync(problems, read)) ?? []) {
      const twin = devices.get(device.name);
      if (!twin) devices.set(device.name, device);
      else
        problems.push(
          error(
            `the device "${twin.name}" is listed twice, first at ${describePlace(placeOf(twin.origin))}`,
            placeOf(device.origin),
          ),
        );
    }
  }
  return [...devices.values()];
}
