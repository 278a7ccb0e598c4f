import { nextUpdate } from "../api/precondition.ts";
import { fieldChanges } from "../audit/fields.ts";
import { type Cause, recordAudit } from "../audit/record.ts";
import type { Context } from "../context.ts";
import { archiveDevice, restoreDevice } from "../devices/archive.ts";
import { createDevice } from "../devices/create.ts";
import { getDevice } from "../devices/row.ts";
import { ensureGroup, groupPath } from "../groups/store.ts";
import { signal } from "../store/transaction.ts";
import { forgetAppliedDevice } from "./applied-devices.ts";
import type { HeldPlan } from "./held.ts";

/** Does what changes no file and so waits for no wave. Gives the device's id for each of the plan's steps. */
export function changeDevices(ctx: Context, cause: Cause, { steps, prunedIds }: HeldPlan): string[] {
  const paths = new Set(steps.flatMap(({ newGroup }) => newGroup ?? []));
  const groupIds = new Map<unknown, string>([...paths].map((path) => [path, ensureGroup(ctx, cause, path)]));
  for (const id of prunedIds) {
    archiveDevice(ctx, cause, id);
    forgetAppliedDevice(ctx, id);
  }
  return steps.map(({ id, name, tags, metadata, newGroup, restores, renames }) => {
    const groupId = groupIds.get(newGroup) ?? null;
    if (id === undefined)
      return createDevice(ctx, cause, { name, inputs: { tags, metadata, patch: "[]" }, groupId }).id;
    if (restores) restoreDevice(ctx, cause, id);
    if (renames || newGroup !== undefined) place(ctx, cause, id, name, newGroup === undefined ? undefined : groupId);
    return id;
  });
}

/** Files that hold the name follow with the rollout. */
function place(ctx: Context, cause: Cause, id: string, name: string, newGroupId: string | null | undefined): void {
  const device = getDevice(ctx, id);
  const groupId = newGroupId === undefined ? device.group_id : newGroupId;
  const [before, after] = [device.group_id, groupId].map((each) => each && groupPath(ctx, each));
  const isRenamed = name !== device.name;
  ctx.db
    .query("UPDATE devices SET name = ?, group_id = ?, version = version + ?, updated_at = ? WHERE id = ?")
    .run(name, groupId, Number(isRenamed), nextUpdate(ctx, device), id);
  const changes = fieldChanges({ name: device.name, group: before }, { name, group: after });
  recordAudit(ctx, cause, {
    action: isRenamed ? "device.renamed" : "device.moved",
    subjectId: id,
    deviceId: id,
    changes,
  });
  signal(ctx, "device", id);
  if (isRenamed) signal(ctx, "target", id);
}
