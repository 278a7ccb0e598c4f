import { z } from "zod";
import { FileChange } from "./change.ts";
import { valueText } from "./envelope.ts";

export const FleetValues = z
  .object({
    object: z.literal("fleet_values"),
    config_type: z.string(),
    slot: z.string(),
    path: z.string().describe("A JSON Pointer."),
    nearest_path: z.string().optional().describe("Where no device has the path: one that was perhaps meant."),
    device_count: z.int().describe("The devices that have this file."),
    values: z
      .array(
        z.object({
          value: valueText.nullable().describe("Null for the devices whose file lacks the path."),
          count: z.int(),
          devices: z.array(z.string()),
        }),
      )
      .describe("The commonest first."),
  })
  .meta({ id: "FleetValues" });
export type FleetValues = z.infer<typeof FleetValues>;

export const DeviceValue = z
  .object({ object: z.literal("device_value"), device_id: z.string(), name: z.string(), value: valueText })
  .meta({ id: "DeviceValue" });
export type DeviceValue = z.infer<typeof DeviceValue>;

export const BehindDevice = z
  .object({
    object: z.literal("behind_device"),
    device_id: z.string(),
    name: z.string(),
    status: z.enum(["inactive", "online", "offline", "archived"]),
    revision_number: z.int().nullable(),
    reason: z
      .enum(["failed", "retrying", "waiting", "undelivered", "pinned", "hand_made", "older_revision"])
      .describe("The first four: it does not run its target. The others: its target is not of the default revision."),
    detail: z.string(),
  })
  .meta({ id: "BehindDevice" });
export type BehindDevice = z.infer<typeof BehindDevice>;

const Side = z.object({ device_id: z.string(), name: z.string(), deployment_id: z.string().nullable() });

export const Comparison = z
  .object({ object: z.literal("comparison"), from: Side, to: Side, changes: z.array(FileChange) })
  .meta({ id: "Comparison" });
export type Comparison = z.infer<typeof Comparison>;
