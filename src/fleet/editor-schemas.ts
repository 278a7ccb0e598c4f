import type { SourceFile } from "../schema/schema.ts";

// JSON Schemas of the fleet folder's own files, for editors. Loading a folder does its own checks, with better messages.

const name = { type: ["string", "number", "boolean"] };
const text = (description: string): object => ({ type: "string", description });
const schema = (description: string): object => ({ type: ["object", "string", "null"], description });
const mapOf = (description: string, each: object): object => ({
  type: ["object", "null"],
  description,
  additionalProperties: each,
});
const closed = (properties: object): object => ({ type: ["object", "null"], additionalProperties: false, properties });

const when = (description: string): object =>
  mapOf(description, { anyOf: [{ type: "array", items: name, minItems: 1 }, name] });
const pointer = { type: "string", pattern: "^/" };

const override = closed({
  name: { ...name, description: "How plans, errors and explanations call this override." },
  description: text("Why it exists."),
  when: when(
    "Every listed tag type must match one of its tags. Without it, devices that lack a tag that the values refer to are skipped.",
  ),
  values: {
    description:
      "Merged over the layers below. May hold ${tags.TYPE}, ${tags.TYPE.PATH}, ${device.name} and ${device.metadata.PATH}.",
    type: ["object", "array", "string", "null"],
  },
  unset: { description: "JSON Pointers of keys to remove.", anyOf: [{ type: "array", items: pointer }, pointer] },
});

const SCHEMAS = {
  policy: closed({
    $schema: { type: "string" },
    description: text("What the policy is for."),
    config_type: text("Default: this file's name."),
    when: when("Only devices with these tags get the file."),
    slot: text("Only for a schema with several slots."),
    config_schema: schema("Only for a schema kept outside schemas/: its path, relative to this file."),
    filepath: { ...pointer, description: "Where the file goes on the robot, if the schema does not say." },
    schema: schema("The policy schema, inline or a path. Default: the config schema."),
    base: { type: ["object", "array", "string", "null"], description: "The file to start from, inline or a path." },
    overrides: { type: ["array", "null"], description: "In order: a later one wins.", items: override },
  }),
  tags: closed({
    $schema: { type: "string" },
    description: text("What the tag type stands for."),
    metadata_schema: schema("What each tag's metadata must fit, inline or a path."),
    tags: mapOf("Each tag with its metadata.", { type: ["object", "null"] }),
  }),
  devices: closed({
    $schema: { type: "string" },
    metadata_schema: schema("What each device's metadata must fit, inline or a path."),
    devices: mapOf(
      "Each device by its name.",
      closed({
        tags: mapOf("At most one tag of each type.", { type: [...name.type, "null"] }),
        metadata: { type: ["object", "null"], description: "What is this device's alone, such as its calibration." },
        group: { ...name, description: "Its group; north/line-2 is a group inside another." },
      }),
    ),
  }),
};

export type FleetFileKind = keyof typeof SCHEMAS;

export function editorSchemaFiles(): SourceFile[] {
  return Object.entries(SCHEMAS).map(([kind, body]) => ({
    name: `.miru/${kind}.schema.json`,
    data: `${JSON.stringify({ $schema: "http://json-schema.org/draft-07/schema#", title: `Miru ${kind} file`, ...body }, null, 2)}\n`,
  }));
}

/** The first line of a YAML file, which points editors at its schema. */
export function editorHint(kind: FleetFileKind): string {
  return `# yaml-language-server: $schema=${kind === "devices" ? "." : ".."}/.miru/${kind}.schema.json\n`;
}
