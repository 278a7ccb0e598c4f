import { z } from "zod";
import { Problem, timestamp, valueText } from "./envelope.ts";

/** One value of a file, or a declared key that it lacks, with what the schemas say of it. A list is one value. */
export const FileField = z
  .object({
    path: z.string().describe("A JSON Pointer."),
    value: valueText.nullable().describe("Null where the key is absent."),
    kind: z.enum(["null", "boolean", "string", "integer", "float", "list", "map"]).nullable(),
    types: z.array(z.enum(["null", "boolean", "string", "integer", "number", "array", "object"])).optional(),
    required: z.boolean(),
    patched: z.boolean(),
    title: z.string().optional(),
    description: z.string().optional(),
    default: valueText.optional(),
    enum: z.array(valueText).optional(),
    minimum: valueText.optional(),
    maximum: valueText.optional(),
    exclusive_minimum: valueText.optional(),
    exclusive_maximum: valueText.optional(),
    pattern: z.string().optional(),
  })
  .meta({ id: "FileField" });
export type FileField = z.infer<typeof FileField>;

/** A file of the device's target deployment. */
export const DeviceFile = z
  .object({
    object: z.literal("device_file"),
    config_type: z.string(),
    slot: z.string(),
    filepath: z.string(),
    format: z.enum(["json", "jsonc", "yaml", "xml", "text"]),
    opaque: z.boolean().describe("It has no fields, and is patched as a whole."),
    config_schema_id: z.string(),
    instance_id: z
      .string()
      .nullable()
      .describe("Null where the device has no deployment, as after a first that failed."),
    hash: z.string(),
    content: z.string(),
    fields: z.array(FileField).optional().describe("With expand=fields."),
  })
  .meta({ id: "DeviceFile" });
export type DeviceFile = z.infer<typeof DeviceFile>;

const place = { file: z.string().optional(), line: z.int().optional() };

export const ExplanationStep = z
  .object({
    layer: z.enum(["config_default", "policy_default", "base", "override", "patch", "computed"]),
    name: z.string().optional().describe("An override's."),
    value: valueText.nullable().describe("Null where the layer removes the key."),
    ...place,
    references: z
      .array(z.object({ reference: z.string(), tag_type: z.string().optional(), tag: z.string().optional(), ...place }))
      .readonly()
      .optional(),
    author: z.string().optional(),
    reason: z.string().optional(),
    created_at: timestamp.optional(),
  })
  .meta({ id: "ExplanationStep" });
export type ExplanationStep = z.infer<typeof ExplanationStep>;

export const Explanation = z
  .object({
    object: z.literal("explanation"),
    device: z.string(),
    config_type: z.string(),
    slot: z.string(),
    filepath: z.string(),
    values: z
      .array(
        z.object({
          path: z.string(),
          value: valueText.nullable(),
          steps: z.array(ExplanationStep).readonly().describe("Lowest first: the last one won."),
        }),
      )
      .readonly(),
    skipped: z.array(z.object({ override: z.string(), reason: z.string() })).readonly(),
    problems: z.array(Problem).readonly(),
  })
  .meta({ id: "Explanation" });
export type Explanation = z.infer<typeof Explanation>;
