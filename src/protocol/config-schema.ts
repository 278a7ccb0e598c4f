import { z } from "zod";
import { ConfigType } from "./config-type.ts";
import { Problem, timestamp } from "./envelope.ts";
import { GitCommitRef } from "./git-commit.ts";

export const InstanceFormat = z.enum(["json", "yaml", "jsonc", "xml", "text"]);
const language = z.enum(["jsonschema", "cue", "kcl", "opaque"]);
const format = z.enum(["json", "yaml", "cue", "kcl"]);

export const InstanceSlot = z
  .object({
    key: z
      .string()
      .max(128)
      .regex(/^[a-z0-9][a-z0-9_-]*$/),
    name: z.string().max(1000),
    filepath: z.string().max(4096),
    required: z.boolean(),
    description: z.string().max(10_000).optional(),
  })
  .meta({ id: "InstanceSlot" });
export type InstanceSlot = z.infer<typeof InstanceSlot>;

export const ConfigSchema = z
  .object({
    object: z.literal("config_schema"),
    id: z.string(),
    digest: z.string(),
    config_type_id: z.string(),
    config_type_name: z.string(),
    config_type_slug: z.string(),
    language,
    format,
    instance_format: InstanceFormat,
    instance_slots: z.array(InstanceSlot),
    git_commit_id: z.string().nullable(),
    schema_filepaths: z.array(z.string()).describe("Where its files lie in the repository of that commit."),
    created_at: timestamp,
    updated_at: timestamp,
    documents: z.array(z.object({ id: z.string(), name: z.string(), data: z.string() })).optional(),
    config_type: ConfigType.optional(),
  })
  .meta({ id: "ConfigSchema" });
export type ConfigSchema = z.infer<typeof ConfigSchema>;

export const PushedConfigSchema = ConfigSchema.extend({
  created: z.boolean().describe("False where the server already had it."),
  warnings: z.array(Problem).readonly(),
}).meta({ id: "PushedConfigSchema" });
export type PushedConfigSchema = z.infer<typeof PushedConfigSchema>;

export const CreateConfigSchemaRequest = z.object({
  config_type_ref: z.object({ id: z.string().optional(), slug: z.string().optional() }),
  language,
  format,
  documents: z
    .array(z.object({ name: z.string().min(1).max(4096), data: z.string() }))
    .max(2000)
    .describe("The root first, then every file that it refers to."),
  instance_format: InstanceFormat.optional(),
  instance_slots: z.array(InstanceSlot).min(1).max(1000).optional(),
  git_commit: z
    .object({ commit_ref: GitCommitRef, schema_filepaths: z.array(z.string().max(4096)).max(2000) })
    .optional(),
});
export type CreateConfigSchemaRequest = z.infer<typeof CreateConfigSchemaRequest>;
