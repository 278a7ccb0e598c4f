import { z } from "zod";
import { ConfigSchema, InstanceFormat } from "./config-schema.ts";
import { ConfigType } from "./config-type.ts";
import { Problem, timestamp } from "./envelope.ts";

const content = z.object({ format: InstanceFormat, data: z.string() });

export const ConfigInstance = z
  .object({
    object: z.literal("config_instance"),
    id: z.string(),
    config_schema_id: z.string(),
    config_type_id: z.string(),
    config_type_name: z.string(),
    config_type_slug: z.string(),
    slot_key: z.string(),
    filepath: z.string(),
    hash: z.string().describe("The SHA-256 of the content, in hex."),
    created_at: timestamp,
    content: content.optional(),
    config_schema: ConfigSchema.optional(),
    config_type: ConfigType.optional(),
  })
  .meta({ id: "ConfigInstance" });
export type ConfigInstance = z.infer<typeof ConfigInstance>;

export const CheckedConfigInstance = ConfigInstance.extend({ warnings: z.array(Problem).readonly() }).meta({
  id: "CheckedConfigInstance",
});
export type CheckedConfigInstance = z.infer<typeof CheckedConfigInstance>;

export const CreateConfigInstanceRequest = z.object({
  config_schema_id: z.string(),
  slot_key: z.string().optional().describe("Needed where the schema has several slots."),
  content,
});
export type CreateConfigInstanceRequest = z.infer<typeof CreateConfigInstanceRequest>;
