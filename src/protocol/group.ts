import { z } from "zod";
import { timestamp } from "./envelope.ts";
import { expectedUpdatedAt, label } from "./fields.ts";

const BaseGroup = z.object({
  object: z.literal("group"),
  id: z.string(),
  name: z.string(),
  path: z.string().describe("The names from the top down, joined by slashes."),
  parent_id: z.string().nullable(),
  created_at: timestamp,
  updated_at: timestamp,
});

export const Group = BaseGroup.extend({ parent: BaseGroup.nullable().optional() }).meta({ id: "Group" });
export type Group = z.infer<typeof Group>;

export const CreateGroupRequest = z.object({ name: label, parent_id: z.string().nullable().optional() });
export type CreateGroupRequest = z.infer<typeof CreateGroupRequest>;

export const UpdateGroupRequest = z.object({ name: label.optional(), expected_updated_at: expectedUpdatedAt });
export type UpdateGroupRequest = z.infer<typeof UpdateGroupRequest>;

export const MoveGroupRequest = z.object({ parent_id: z.string().nullable(), expected_updated_at: expectedUpdatedAt });
export type MoveGroupRequest = z.infer<typeof MoveGroupRequest>;
