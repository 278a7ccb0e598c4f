import { z } from "zod";
import { FileChange } from "./change.ts";
import { DeviceChangeOptions } from "./device-change.ts";
import { Problem, timestamp } from "./envelope.ts";

export const LocalEdit = z
  .object({
    object: z.literal("local_edit"),
    device_id: z.string(),
    device_name: z.string(),
    config_type: z.string(),
    slot: z.string(),
    filepath: z.string(),
    kind: z.enum(["changed", "deleted", "preexisting"]),
    instance_id: z.string().describe("The instance that the file departs from."),
    hash: z.string().nullable().describe("Of the file on the robot; null where it is deleted."),
    content: z.string().nullable().describe("Null where the file is deleted, too large or not text."),
    changes: z.array(FileChange).describe("By value where the file parses, else by line."),
    valid: z.boolean().describe("Whether it parses, and fits the schemas."),
    problems: z.array(Problem),
    resolution: z.enum(["adopt", "revert"]).nullable().describe("A decision that the robot has yet to carry out."),
    detected_at: timestamp,
  })
  .meta({ id: "LocalEdit" });
export type LocalEdit = z.infer<typeof LocalEdit>;

export const ResolveRequest = DeviceChangeOptions.omit({ overwrite_local_edits: true }).extend({
  files: z
    .array(z.strictObject({ filepath: z.string().max(4096), hash: z.string().max(64).nullable().optional() }))
    .min(1)
    .max(1000)
    .optional()
    .describe("By default, every edit that is undecided. With a hash, refused with 409 if the file was edited again."),
});
export type ResolveRequest = z.input<typeof ResolveRequest>;
