import { z } from "zod";
import { timestamp } from "./envelope.ts";

export const DeviceSummary = z
  .object({
    id: z.string(),
    name: z.string(),
    status: z.enum(["inactive", "online", "offline", "archived"]),
    tags: z.record(z.string(), z.string()),
    group_id: z.string().nullable(),
    revision_number: z.int().nullable(),
    pinned: z.boolean(),
    patch_count: z.int(),
    local_edit_count: z.int(),
    delivery: z
      .enum(["none", "queued", "waiting", "retrying", "failed", "deployed", "hand_made", "ahead"])
      .describe("How the last deployment sent to it stands."),
    detail: z.string().nullable().describe("Why that deployment failed, or what it waits for."),
    last_disconnected_at: timestamp.nullable(),
  })
  .meta({ id: "DeviceSummary" });
export type DeviceSummary = z.infer<typeof DeviceSummary>;

export const Overview = z
  .object({
    object: z.literal("overview"),
    cursor: z.string().describe("Give it as `after` to get what comes next."),
    restarted: z.boolean().describe("The listing starts from the first device: forget those from earlier answers."),
    has_more: z.boolean().describe("More devices are ready, so ask again at once."),
    default_revision_number: z.int().nullable(),
    devices: z.array(DeviceSummary),
  })
  .meta({ id: "Overview" });
export type Overview = z.infer<typeof Overview>;
