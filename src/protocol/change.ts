import { z } from "zod";
import { valueText } from "./envelope.ts";

/** One difference between two values. A side is `null` where the key is absent. */
export const ValueChange = z
  .object({ path: z.string().describe("A JSON Pointer."), before: valueText.nullable(), after: valueText.nullable() })
  .meta({ id: "ValueChange" });
export type ValueChange = z.infer<typeof ValueChange>;

/** One difference between two sets of a device's files. */
export const FileChange = ValueChange.extend({
  kind: z
    .enum(["value", "text", "file", "release", "device"])
    .describe(
      "`value`: a config value at `path`. `text`: the lines from `line` on, as plain text, of an opaque file or of " +
        "one in which no value changes. `file`: the file's path on the device, as plain text; a side is null where " +
        "there is no file. `release`: the release's version, as plain text. `device`: the device's own /tags, " +
        "/metadata or /group.",
    ),
  config_type: z.string().optional(),
  slot: z.string().optional(),
  line: z.int().optional(),
}).meta({ id: "FileChange" });
export type FileChange = z.infer<typeof FileChange>;

/** A change to something that a revision defines. */
export const DefinitionChange = z
  .object({
    kind: z.enum(["schema", "policy", "tag_type", "tag", "device_schema"]),
    name: z.string().describe("A config type, a policy, a tag type, or TYPE=TAG."),
    action: z.enum(["added", "changed", "removed"]),
    changes: z
      .array(ValueChange)
      .describe("A policy's overrides are keyed by name. Empty where only comments or layout change."),
    omitted: z.int().describe("How many more changes there are than `changes` lists."),
  })
  .meta({ id: "DefinitionChange" });
export type DefinitionChange = z.infer<typeof DefinitionChange>;
