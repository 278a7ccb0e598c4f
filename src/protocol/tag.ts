import { z } from "zod";
import { valueText } from "./envelope.ts";

export const TagType = z
  .object({
    object: z.literal("tag_type"),
    name: z.string(),
    revision_id: z.string(),
    file: z.string(),
    metadata_schema: valueText.nullable().describe("The JSON Schema itself, also where the file gives a path."),
    tags: z.array(z.string()),
    policies: z.array(z.string()).describe("The policies that refer to it."),
    device_count: z.int(),
  })
  .meta({ id: "TagType" });
export type TagType = z.infer<typeof TagType>;

export const Tag = z
  .object({
    object: z.literal("tag"),
    tag_type: z.string(),
    name: z.string(),
    revision_id: z.string(),
    metadata: valueText,
    device_count: z.int(),
  })
  .meta({ id: "Tag" });
export type Tag = z.infer<typeof Tag>;
