import { z } from "zod";
import { timestamp, valueText } from "./envelope.ts";

// A device and a deployment each expand to the other, so their plain forms are kept apart from both.

export const DeviceStatus = z.enum(["inactive", "activating", "online", "offline", "archived"]);

export const BaseDevice = z.object({
  object: z.literal("device"),
  id: z.string(),
  name: z.string(),
  description: z.string().nullable(),
  status: DeviceStatus,
  agent_version: z.string().nullable(),
  group_id: z.string().nullable(),
  tags: z.record(z.string(), z.string()),
  metadata: valueText,
  patch: z.array(
    z.object({
      config_type: z.string(),
      slot: z.string(),
      path: z.string(),
      value: valueText.nullable().describe("Null where the entry removes the key."),
      author: z.string(),
      reason: z.string(),
      created_at: z.string(),
    }),
  ),
  revision_id: z.string().nullable(),
  revision_number: z.int().nullable(),
  pinned: z.boolean(),
  version: z.int().describe("Give it as expected_version in a change to this device."),
  target_deployment_id: z.string().nullable(),
  current_deployment_id: z.string().nullable(),
  ahead: z.boolean().describe("The robot runs a deployment that this server does not know, as after a restore."),
  local_edit_count: z.int(),
  activated_at: timestamp.nullable(),
  archived_at: timestamp.nullable(),
  last_connected_at: timestamp.nullable(),
  last_disconnected_at: timestamp.nullable(),
  created_at: timestamp,
  updated_at: timestamp,
});

export const TargetStatus = z.enum(["staged", "deployed", "archived"]);
export const ActivityStatus = z.enum(["staged", "drifted", "queued", "deployed", "removing", "archived"]);
export const ErrorStatus = z.enum(["none", "retrying", "failed"]);
export const DeploymentStatus = z.enum([...ActivityStatus.options, "retrying", "failed"]);

export const BaseDeployment = z.object({
  object: z.literal("deployment"),
  id: z.string(),
  description: z.string(),
  status: DeploymentStatus,
  target_status: TargetStatus,
  activity_status: ActivityStatus,
  error_status: ErrorStatus,
  error_message: z.string().nullable(),
  waiting_for: z.array(z.object({ kind: z.enum(["hold", "local_edit", "health_check"]), name: z.string() })),
  device_id: z.string(),
  release_id: z.string(),
  parent_id: z.string().nullable(),
  revision_id: z.string().nullable().describe("Null for a hand-made deployment."),
  rollout_id: z.string().nullable(),
  config_instance_ids: z.array(z.string()),
  author: z.string(),
  created_at: timestamp,
  updated_at: timestamp,
  queued_at: timestamp.nullable(),
  deployed_at: timestamp.nullable(),
  archived_at: timestamp.nullable(),
});
