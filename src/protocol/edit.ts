import { z } from "zod";
import { valueText } from "./envelope.ts";

const name = z.string().min(1).max(256);
const fileName = z.string().min(1).max(1024);

/** One step of a change to the newest revision or to a device. Comments and layout around it stay. */
export const Edit = z
  .discriminatedUnion("op", [
    z.strictObject({
      op: z.literal("put_tag_type"),
      name,
      metadata_schema: valueText.optional().describe("Absent: the type keeps the one that it has."),
    }),
    z.strictObject({ op: z.literal("delete_tag_type"), name }),
    z.strictObject({ op: z.literal("put_tag"), tag_type: name, name, metadata: valueText.default("{}") }),
    z.strictObject({ op: z.literal("delete_tag"), tag_type: name, name }),
    z.strictObject({ op: z.literal("put_policy"), name, text: z.string().describe("The whole policy file.") }),
    z.strictObject({ op: z.literal("delete_policy"), name }),
    z.strictObject({
      op: z.literal("put_override"),
      policy: name,
      name: name.describe("An override of this name is replaced where it stands; a new one goes last."),
      when: z.record(z.string(), z.array(z.string())).optional(),
      values: valueText.optional(),
      unset: z.array(z.string()).optional(),
    }),
    z.strictObject({ op: z.literal("delete_override"), policy: name, name }),
    z.strictObject({
      op: z.literal("reorder_overrides"),
      policy: name,
      order: z.array(name).describe("Every override's name, the lowest layer first."),
    }),
    z.strictObject({ op: z.literal("put_file"), name: fileName, data: z.string() }),
    z.strictObject({ op: z.literal("delete_file"), name: fileName }),
    z.strictObject({
      op: z.literal("change_device"),
      device: name.describe("Its id or name."),
      tags: z.record(z.string(), z.string().nullable()).optional().describe("Only these types change; null removes."),
      metadata: valueText.optional().describe("Replaces all of its metadata."),
      expected_version: z.int().optional(),
    }),
  ])
  .meta({ id: "Edit" });
export type Edit = z.input<typeof Edit>;
