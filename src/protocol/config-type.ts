import { z } from "zod";
import { timestamp } from "./envelope.ts";
import { expectedUpdatedAt, label } from "./fields.ts";

export const ConfigType = z
  .object({
    object: z.literal("config_type"),
    id: z.string(),
    name: z.string(),
    slug: z.string(),
    created_at: timestamp,
    updated_at: timestamp,
  })
  .meta({ id: "ConfigType" });
export type ConfigType = z.infer<typeof ConfigType>;

export const CreateConfigTypeRequest = z.object({ name: label, slug: z.string().max(128) });
export type CreateConfigTypeRequest = z.infer<typeof CreateConfigTypeRequest>;

export const UpdateConfigTypeRequest = z.object({ name: label.optional(), expected_updated_at: expectedUpdatedAt });
export type UpdateConfigTypeRequest = z.infer<typeof UpdateConfigTypeRequest>;
