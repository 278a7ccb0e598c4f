import { z } from "zod";
import { message, timestamp } from "./envelope.ts";
import { expectedUpdatedAt } from "./fields.ts";
import { Group } from "./group.ts";
import { Release } from "./release.ts";
import { BaseDeployment, BaseDevice } from "./unexpanded.ts";

export const Device = BaseDevice.extend({
  current_deployment: BaseDeployment.nullable().optional(),
  target_deployment: BaseDeployment.nullable().optional(),
  latest_deployment: BaseDeployment.nullable()
    .optional()
    .describe("The last one sent: the target, or one that failed or was withdrawn."),
  current_release: Release.nullable().optional(),
  group: Group.nullable().optional(),
  local_edits: z
    .array(
      z.object({
        filepath: z.string(),
        config_type: z.string(),
        slot: z.string(),
        kind: z.enum(["changed", "deleted", "preexisting"]),
        detected_at: timestamp,
      }),
    )
    .optional(),
}).meta({ id: "Device" });
export type Device = z.infer<typeof Device>;

export const DeviceExpansion = z.enum([
  "current_deployment",
  "target_deployment",
  "latest_deployment",
  "current_release",
  "group",
  "local_edits",
]);
export type DeviceExpansion = z.infer<typeof DeviceExpansion>;

const name = z.string().max(1000);
const description = z.string().max(2000).nullable().optional();
const groupId = z.string().nullable().optional();

export const CreateDeviceRequest = z.object({ name, description, group_id: groupId, message: message.optional() });
export type CreateDeviceRequest = z.infer<typeof CreateDeviceRequest>;

export const ArchiveDeviceRequest = z.object({ expected_version: z.int().optional(), message: message.optional() });
export type ArchiveDeviceRequest = z.infer<typeof ArchiveDeviceRequest>;

export const UpdateDeviceRequest = ArchiveDeviceRequest.extend({
  name: name.optional(),
  description,
  group_id: groupId.describe("Null takes the device out of its group."),
  expected_updated_at: expectedUpdatedAt,
});
export type UpdateDeviceRequest = z.infer<typeof UpdateDeviceRequest>;
