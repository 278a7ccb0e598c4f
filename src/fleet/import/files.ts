import { MAX_FILE_BYTES } from "../../document/limits.ts";
import type { Value, ValueMap } from "../../document/value.ts";
import type { SourceFile } from "../../schema/schema.ts";
import { editorHint, editorSchemaFiles } from "../editor-schemas.ts";
import type { Config } from "./config.ts";
import { type Design, EXCEPTION } from "./express.ts";
import type { Fields } from "./fields.ts";
import type { Grouping } from "./groups.ts";
import { schemaOfValues } from "./infer-schema.ts";
import { printCompact, printPolicy, printRow, printRows } from "./print.ts";

function metadataSchema(fields: Fields | undefined): string {
  const columns = [...(fields?.columns ?? [])];
  if (columns.length === 0) return "";
  const properties = columns.map(([name, values]) => {
    const present = values.filter((value) => value !== undefined);
    const schema = new Map(schemaOfValues(present, false));
    // A field with no type would let the text "no" be read as a boolean.
    if (!schema.has("type"))
      schema.set(
        "type",
        present.every((value) => typeof value === "bigint" || typeof value === "number") ? "number" : ALL_TYPES,
      );
    return [name, new Map([["type", schema.get("type") as Value]])] as const;
  });
  const required = columns.filter(([, values]) => !values.includes(undefined)).map(([name]) => name);
  const schema = new Map<string, Value>([
    ["type", "object"],
    ["properties", new Map(properties)],
  ]);
  return printCompact(new Map([["metadata_schema", required.length > 0 ? schema.set("required", required) : schema]]));
}

const ALL_TYPES = ["array", "boolean", "null", "number", "object", "string"];

/** The tags that tell which base each device gets: those of a type that there is, if they can. */
function baseTags({ stack, bases, baseOf }: Config, groupings: Grouping[]): ValueMap[] | undefined {
  if (baseOf.every((base) => base === 0)) return undefined;
  const tells = ({ members }: Grouping): boolean => {
    const seen = new Map([[-1, -1]]);
    return members.every((tag, device) => seen.getOrInsert(tag, baseOf[device] as number) === baseOf[device]);
  };
  let grouping = groupings.find(tells);
  if (!grouping) {
    let name = `${stack.configType}-file`;
    while (groupings.some((other) => other.name === name)) name += "_";
    grouping = { name, members: baseOf, tags: bases.map((_, i) => (i === 0 ? "standard" : `variant-${i}`)) };
    groupings.push(grouping);
  }
  const { name, tags, members } = grouping;
  const baseOfTag = new Map(members.map((tag, device) => [tag, baseOf[device]]));
  const byBase = Map.groupBy(tags, (_, tag) => baseOfTag.get(tag));
  return bases.map((_, base) => new Map([[name, byBase.get(base) ?? []]]));
}

function configFiles(config: Config, groupings: Grouping[]): SourceFile[] {
  const { configType } = config.stack;
  const whens = baseTags(config, groupings);
  const policies = config.bases.flatMap(({ text, ending }, i): SourceFile[] => {
    const stem = i === 0 ? configType : `${configType}.variant-${i}`;
    const head = new Map<string, Value>([["base", `../bases/${stem}${ending}`]]);
    if (whens) head.set("when", whens[i] as Value);
    const policy = editorHint("policy") + printPolicy(head, i === 0 ? config.overrides.toValues() : []);
    return [
      { name: `bases/${stem}${ending}`, data: text },
      { name: `policies/${stem}.yaml`, data: policy },
    ];
  });
  return [{ name: `schemas/${configType}.yaml`, data: printCompact(config.schema) }, ...policies];
}

function exceptionTags({ devices, excepted }: Design): Grouping[] {
  const chosen = [...excepted].sort((a, b) => a - b);
  const tagOf = new Map(chosen.map((device, tag) => [device, tag]));
  const members = devices.map((_, device) => tagOf.get(device) ?? -1);
  return chosen.length > 0
    ? [{ name: EXCEPTION, tags: chosen.map((device) => devices[device] as string), members }]
    : [];
}

/** Half the limit of a file leaves room to grow. */
const FULL_LIST_BYTES = MAX_FILE_BYTES / 2;

/** devices.yaml, and for a fleet that outgrows it, more lists in devices/ that keep the order. */
function deviceFiles(devices: readonly [string, Value][], metadata: Fields): SourceFile[] {
  const lists = [
    { name: "devices.yaml", head: editorHint("devices") + metadataSchema(metadata), rows: [] as string[] },
  ];
  let bytes = Buffer.byteLength(lists[0]?.head ?? "");
  for (const [i, [name, entry]] of devices.entries()) {
    const row = printRow(name, entry);
    const size = Buffer.byteLength(row);
    bytes += size;
    if (bytes > FULL_LIST_BYTES) {
      const from = String(i + 1).padStart(String(devices.length).length, "0");
      lists.push({ name: `devices/from-${from}.yaml`, head: "", rows: [] });
      bytes = size;
    }
    lists.at(-1)?.rows.push(row);
  }
  return lists.map(({ name, head, rows }) => ({ name, data: head + printRows("devices", rows) }));
}

/** The fleet folder, with every tag type that it came to have. */
export function folderFiles(
  configs: readonly Config[],
  found: readonly Grouping[],
  groups: readonly (string | undefined)[],
  design: Design,
): { files: SourceFile[]; groupings: Grouping[] } {
  const groupings = [...found];
  const files = configs.flatMap((config) => configFiles(config, groupings));
  groupings.push(...exceptionTags(design));
  for (const grouping of groupings) {
    const fields = design.tagMetadata.get(grouping);
    const tags = grouping.tags.map((tag, i) => printRow(tag, fields?.metadataOf(i) ?? new Map()));
    files.push({
      name: `tags/${grouping.name}.yaml`,
      data: editorHint("tags") + metadataSchema(fields) + printRows("tags", tags),
    });
  }
  const devices = design.devices.map((name, device): [string, Value] => {
    const tags = new Map(
      groupings.flatMap(({ name: type, tags: names, members }) =>
        names[members[device] as number] === undefined ? [] : [[type, names[members[device] as number] as string]],
      ),
    );
    const parts: [string, ValueMap | string | undefined][] = [
      ["group", groups[device]],
      ["tags", tags],
      ["metadata", design.metadata.metadataOf(device)],
    ];
    return [
      name,
      new Map(
        parts.filter(
          (part): part is [string, ValueMap | string] => typeof part[1] === "string" || Boolean(part[1]?.size),
        ),
      ),
    ];
  });
  return { files: [...files, ...deviceFiles(devices, design.metadata), ...editorSchemaFiles()], groupings };
}
