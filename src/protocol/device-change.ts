import { z } from "zod";
import { FileChange } from "./change.ts";
import { message, Problem, timestamp, valueText } from "./envelope.ts";

const name = z.string().min(1).max(256);
const path = z.string().max(4000).describe("A JSON Pointer, or a dotted path.");

/** What every change to one device takes. */
export const DeviceChangeOptions = z.strictObject({
  message: message.optional(),
  expected_version: z.int().optional().describe("Refused with 409 unless the device still has this version."),
  dry_run: z.boolean().optional().describe("Change nothing, and answer an invalid change with 200 and its problems."),
  overwrite_server_changes: z
    .boolean()
    .optional()
    .describe("Replace a hand-made deployment, or one that the robot runs and the server does not know."),
  overwrite_local_edits: z.boolean().optional(),
});
export type DeviceChangeOptions = z.infer<typeof DeviceChangeOptions>;

export const DeviceChange = z
  .object({
    object: z.literal("device_change"),
    device_id: z.string(),
    device_name: z.string(),
    version: z.int().describe("The device's, after the change."),
    dry_run: z.boolean(),
    valid: z.boolean(),
    changed: z.boolean().describe("Whether anything about the device changes, its files or not."),
    deployment_id: z.string().nullable().describe("Null in a dry run, and where no file changes."),
    revision_number: z.int().nullable(),
    pinned: z.boolean(),
    changes: z.array(FileChange),
    problems: z.array(Problem),
  })
  .meta({ id: "DeviceChange" });
export type DeviceChange = z.infer<typeof DeviceChange>;

const file = { config_type: name, slot: name.optional() };

export const PatchEdit = z
  .discriminatedUnion("action", [
    z.strictObject({ action: z.literal("set"), ...file, path, value: valueText }),
    z.strictObject({
      action: z.literal("set_text"),
      ...file,
      path,
      text: z.string().describe("As a person types it: read by the schema's type, else the value's, else as YAML."),
    }),
    z.strictObject({ action: z.literal("unset"), ...file, path }).describe("Removes the key from the file."),
    z
      .strictObject({ action: z.literal("reset"), ...file, path: path.optional() })
      .describe("Drops the patch entries at and below the path, or all of the file's."),
    z
      .strictObject({
        action: z.literal("file"),
        ...file,
        content: z.string(),
        name: path.describe("What messages call the content.").optional(),
      })
      .describe("The whole file as it should be. The values that differ become patch entries."),
  ])
  .meta({ id: "PatchEdit" });
export type PatchEdit = z.infer<typeof PatchEdit>;

export const PatchRequest = DeviceChangeOptions.extend({
  edits: z.array(PatchEdit).min(1).max(1000).describe("Made in order, all or none, as one deployment."),
});
export type PatchRequest = z.input<typeof PatchRequest>;

export const PatchEntry = z
  .object({
    object: z.literal("patch_entry"),
    device_id: z.string(),
    device_name: z.string(),
    config_type: z.string(),
    slot: z.string(),
    path: z.string(),
    value: valueText.nullable().describe("Null where the key is removed."),
    author: z.string(),
    reason: z.string(),
    created_at: timestamp,
  })
  .meta({ id: "PatchEntry" });
export type PatchEntry = z.infer<typeof PatchEntry>;

export const RetagRequest = DeviceChangeOptions.extend({
  tags: z.record(name, name.nullable()).optional().describe("By tag type; null removes a tag. Others stay."),
  metadata: valueText.optional().describe("All of the device's metadata, as a map."),
  metadata_edits: z
    .array(z.strictObject({ path, text: z.string().nullable().describe("Read by the schema's type; null removes.") }))
    .max(1000)
    .optional(),
});
export type RetagRequest = z.input<typeof RetagRequest>;

export const RollbackRequest = DeviceChangeOptions.extend({
  deployment_id: name.optional().describe("By default, the last one that ran on the robot with other files."),
  revision_id: name.optional().describe("Instead: render this revision, by id or number, with today's inputs."),
});
export type RollbackRequest = z.input<typeof RollbackRequest>;

export const UnpinRequest = DeviceChangeOptions.extend({
  catch_up: z.boolean().optional().describe("Move to the default revision now, and not with the next rollout."),
});
export type UnpinRequest = z.input<typeof UnpinRequest>;

export const HistoryEntry = z
  .object({
    object: z.literal("history_entry"),
    deployment_id: z.string(),
    status: z.enum(["staged", "drifted", "queued", "deployed", "removing", "archived", "retrying", "failed"]),
    error_message: z.string().nullable(),
    current: z.boolean().describe("The robot runs it."),
    target: z.boolean(),
    revision_number: z.int().nullable().describe("Null for a hand-made deployment."),
    release_version: z.string(),
    rollout_id: z.string().nullable(),
    author: z.string(),
    message: z.string(),
    changes: z.array(FileChange).describe("From the deployment that it replaced."),
    omitted: z.int().describe("How many more changes there are than `changes` lists."),
    created_at: timestamp,
    deployed_at: timestamp.nullable(),
  })
  .meta({ id: "HistoryEntry" });
export type HistoryEntry = z.infer<typeof HistoryEntry>;
