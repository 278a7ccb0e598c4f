import { z } from "zod";
import { valueText } from "./envelope.ts";

const when = z.record(z.string(), z.array(z.string())).nullable();

export const Override = z
  .object({
    name: z.string(),
    when,
    values: valueText.nullable().describe("As written, with its references."),
    unset: z.array(z.string()),
    line: z.int(),
  })
  .meta({ id: "Override" });
export type Override = z.infer<typeof Override>;

export const Policy = z
  .object({
    object: z.literal("policy"),
    name: z.string(),
    revision_id: z.string(),
    config_type: z.string(),
    config_schema_id: z.string(),
    slot: z.string(),
    filepath: z.string(),
    when,
    overrides: z.array(Override),
    file: z.string(),
    text: z.string().describe("The policy file as written."),
    files: z.array(z.string()).describe("The policy file, its base and its policy schema, among the revision's files."),
  })
  .meta({ id: "Policy" });
export type Policy = z.infer<typeof Policy>;
