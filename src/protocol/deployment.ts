import { z } from "zod";
import { ConfigInstance } from "./config-instance.ts";
import { message } from "./envelope.ts";
import { Release } from "./release.ts";
import { BaseDeployment, BaseDevice } from "./unexpanded.ts";

export const Deployment = BaseDeployment.extend({
  device: BaseDevice.optional(),
  release: Release.optional(),
  parent: BaseDeployment.nullable().optional(),
  config_instances: z.array(ConfigInstance).optional(),
}).meta({ id: "Deployment" });
export type Deployment = z.infer<typeof Deployment>;

export const DeploymentExpansion = z.enum(["device", "release", "parent", "config_instances"]);
export type DeploymentExpansion = z.infer<typeof DeploymentExpansion>;

export const CreateDeploymentRequest = z.object({
  target_status: z.enum(["staged", "deployed"]),
  description: message,
  release_id: z.string(),
  device_id: z.string(),
  config_instance_ids: z.array(z.string()).max(10_000),
  parent_id: z
    .string()
    .nullable()
    .optional()
    .describe("The device's target as the caller knows it, null for none. If it is another, the answer is 409."),
  overwrite_local_edits: z.boolean().optional(),
});
export type CreateDeploymentRequest = z.infer<typeof CreateDeploymentRequest>;
