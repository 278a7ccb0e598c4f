import { z } from "zod";
import { DefinitionChange } from "./change.ts";
import { timestamp } from "./envelope.ts";

export const FleetFile = z
  .object({
    name: z.string().min(1).max(1024).describe("Relative to the fleet folder, with / between folders."),
    data: z.string(),
  })
  .meta({ id: "FleetFile" });
export type FleetFile = z.infer<typeof FleetFile>;

export const Revision = z
  .object({
    object: z.literal("revision"),
    id: z.string(),
    number: z.int(),
    parent_id: z.string().nullable().describe("The revision that was the newest when this one was made."),
    source: z.enum(["folder", "edits", "rollback"]),
    release_id: z.string(),
    release_version: z.string(),
    git_commit: z.object({ id: z.string(), sha: z.string(), branch: z.string().nullable() }).nullable(),
    author: z.string(),
    message: z.string(),
    default: z.boolean().describe("New devices start on it."),
    newest: z.boolean().describe("Plans, edits and exports start from it."),
    withdrawn: z.boolean().describe("Its rollout was aborted or halted, so nothing builds on it."),
    device_count: z.int(),
    created_at: timestamp,
    files: z.array(FleetFile).optional().describe("With expand=files."),
    changes: z.array(DefinitionChange).optional().describe("From its parent, with expand=changes."),
  })
  .meta({ id: "Revision" });
export type Revision = z.infer<typeof Revision>;

export const FleetExport = z
  .object({
    object: z.literal("fleet_export"),
    revision_id: z.string(),
    revision_number: z.int(),
    device_count: z.int(),
    invalid_devices: z.array(z.string()).describe("Not valid on the revision, and so listed only in comments."),
    files: z.array(FleetFile).describe("A whole fleet folder. No name leads outside it."),
  })
  .meta({ id: "FleetExport" });
export type FleetExport = z.infer<typeof FleetExport>;
