import { z } from "zod";
import { message } from "./envelope.ts";

export const CreateBundleRequest = z
  .object({
    devices: z.array(z.string().max(256)).max(10_000).default([]).describe("Ids or names."),
    tags: z
      .record(z.string(), z.array(z.string()).min(1))
      .optional()
      .describe("Also every device that has one of the listed tags of each type. An empty map matches all devices."),
    message: message.optional(),
  })
  .meta({ id: "CreateBundleRequest" });
export type CreateBundleRequest = z.infer<typeof CreateBundleRequest>;

export const Bundle = z
  .object({
    object: z.literal("bundle"),
    content: z.string().describe("The signed file."),
    devices: z.array(z.object({ id: z.string(), name: z.string(), deployment_id: z.string() })),
    skipped: z
      .array(z.object({ name: z.string(), reason: z.string() }))
      .describe("Devices that matched by tag and have nothing to carry."),
  })
  .meta({ id: "Bundle" });
export type Bundle = z.infer<typeof Bundle>;

export const AckReceiptRequest = z
  .object({ content: z.string().describe("The file that miru agent import left.") })
  .meta({ id: "AckReceiptRequest" });

export const Receipt = z
  .object({
    object: z.literal("receipt"),
    device_id: z.string(),
    device_name: z.string(),
    superseded: z.boolean().describe("The server had newer word from this device, so the receipt changed nothing."),
    current_deployment_id: z.string().nullable(),
    reports: z.array(z.object({ deployment_id: z.string(), state: z.string(), message: z.string().optional() })),
  })
  .meta({ id: "Receipt" });
export type Receipt = z.infer<typeof Receipt>;
