import { z } from "zod";
import { DefinitionChange, FileChange, ValueChange } from "./change.ts";
import { Edit } from "./edit.ts";
import { message, Problem, timestamp, valueText } from "./envelope.ts";
import { label } from "./fields.ts";
import { CreateGitCommitRequest } from "./git-commit.ts";
import { FleetFile } from "./revision.ts";
import { RolloutOptions } from "./rollout.ts";

const names = z.array(z.string());

/** A device is chosen if it is named, or if it fits both `tags` and `groups`. */
export const DeviceChoice = z
  .strictObject({
    tags: z.record(z.string(), names).optional().describe("Every listed tag type must match one of its tags."),
    groups: names.optional().describe("Paths such as europe/berlin. A group includes those below it."),
    devices: names.optional(),
  })
  .meta({ id: "DeviceChoice" });
export type DeviceChoice = z.infer<typeof DeviceChoice>;

/** Give one of `files`, `edits` and `revision_id`. */
export const PlanRequest = z
  .strictObject({
    files: z.array(FleetFile).max(20_000).optional().describe("A whole fleet folder, with every file that it names."),
    edits: z.array(Edit).max(100_000).optional().describe("Made on the newest revision, in order."),
    revision_id: z.string().optional().describe("The id or number of a revision to go back to."),
    base_revision_id: z
      .string()
      .nullable()
      .optional()
      .describe("Refused with 409 unless this is still the newest revision; null where there was none."),
    release: label.optional().describe("The release's version. The default is 0.0.N."),
    to: DeviceChoice.optional().describe("Only these devices move, until the rollout is promoted."),
    prune: z.boolean().optional().describe("Archive the devices that the folder lacks."),
  })
  .meta({ id: "PlanRequest" });
export type PlanRequest = z.input<typeof PlanRequest>;

export const PlannedChange = FileChange.extend({
  varies: z
    .object({
      count: z.int().describe("How many different pairs of before and after there are."),
      examples: z.array(z.object({ device: z.string(), before: valueText.nullable(), after: valueText.nullable() })),
      lowest: valueText.optional().describe("Of the new values, where they are numbers."),
      highest: valueText.optional(),
    })
    .optional()
    .describe("Present where the devices differ; before and after are then those of the first example."),
}).meta({ id: "PlannedChange" });
export type PlannedChange = z.infer<typeof PlannedChange>;

/** Changes that the same devices get. A device may stand in several groups. */
export const ChangeGroup = z
  .object({
    devices: names,
    changes: z.array(PlannedChange),
    omitted: z.int().describe("How many more changes there are than `changes` lists."),
  })
  .meta({ id: "ChangeGroup" });
export type ChangeGroup = z.infer<typeof ChangeGroup>;

/** Something that was changed by other means and that this plan would discard. */
export const ServerChange = z
  .object({
    kind: z.enum([...DefinitionChange.shape.kind.options, "device", "deployment"]),
    name: z.string(),
    description: z.string().describe("What happened, and who did it."),
    changes: z.array(ValueChange).describe("From what the server has to what the plan puts there."),
  })
  .meta({ id: "ServerChange" });
export type ServerChange = z.infer<typeof ServerChange>;

export const StalePatch = z
  .object({
    device: z.string(),
    config_type: z.string(),
    slot: z.string(),
    path: z.string(),
    value: valueText.nullable(),
    author: z.string(),
    reason: z.string(),
    problem: z.string(),
  })
  .meta({ id: "StalePatch" });
export type StalePatch = z.infer<typeof StalePatch>;

export const Plan = z
  .object({
    object: z.literal("plan"),
    id: z.string(),
    source: z.enum(["folder", "edits", "rollback"]),
    base_revision: z.object({ id: z.string(), number: z.int() }).nullable(),
    has_changes: z.boolean(),
    new_revision: z.boolean(),
    release: z.object({ version: z.string(), new: z.boolean() }),
    whole_fleet: z.boolean(),
    definitions: z.array(DefinitionChange),
    groups: z.array(ChangeGroup).describe("The largest first."),
    omitted_groups: z.int(),
    devices: z.object({
      deployed: z.int().describe("Get a new deployment."),
      unchanged: z.int().describe("Keep their files."),
      later: z.int().describe("Are not chosen, and move when the rollout is promoted."),
      created: names,
      restored: names.describe("Come back from the archive."),
      pruned: names,
      missing: names.describe("Are not in the folder, and are left alone."),
      pinned: names.describe("Are passed by."),
    }),
    local_edits: z.array(z.object({ device: z.string(), filepath: z.string(), kind: z.string() })),
    server_changes: z.array(ServerChange).describe("Applying needs overwrite_server_changes."),
    stale_patches: z.array(StalePatch).describe("Applying needs drop_stale_patches. The plan shows them dropped."),
    open_rollout_id: z
      .string()
      .nullable()
      .describe("A rollout that has not ended. It carries these changes already if has_changes is false."),
    blocked: z.string().nullable().describe("Why it cannot be applied yet: another rollout has devices left to send."),
    warnings: z.array(Problem).describe("Among them, the overrides that are skipped for a missing tag."),
    created_at: timestamp,
    expires_at: timestamp,
  })
  .meta({ id: "Plan" });
export type Plan = z.infer<typeof Plan>;

/** What a plan does to one device, in full. */
export const PlanPreview = z
  .object({
    object: z.literal("plan_preview"),
    device: z.string(),
    changes: z.array(FileChange),
    files: z.array(
      z.object({
        config_type: z.string(),
        slot: z.string(),
        filepath: z.string(),
        before: z.string().nullable(),
        after: z.string().nullable(),
      }),
    ),
  })
  .meta({ id: "PlanPreview" });
export type PlanPreview = z.infer<typeof PlanPreview>;

export const ApplyRequest = z
  .strictObject({
    ...RolloutOptions.shape,
    message: message.optional(),
    overwrite_server_changes: z.boolean().optional(),
    drop_stale_patches: z.boolean().optional(),
    git: CreateGitCommitRequest.extend({
      folder: z.string().max(1024).optional().describe("The fleet folder's path from the repository's root."),
    }).optional(),
  })
  .meta({ id: "ApplyRequest" });
export type ApplyRequest = z.input<typeof ApplyRequest>;

/** Applying a plan again gives the same answer and does nothing. */
export const Applied = z
  .object({
    object: z.literal("applied_plan"),
    plan_id: z.string(),
    changed: z.boolean(),
    revision_id: z.string(),
    revision_number: z.int(),
    release_version: z.string(),
    rollout_id: z.string().nullable().describe("The rollout that carries the change, where a device has to move."),
  })
  .meta({ id: "Applied" });
export type Applied = z.infer<typeof Applied>;
