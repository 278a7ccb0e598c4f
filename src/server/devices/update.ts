import { InputError, isError } from "../../document/problem.ts";
import type { UpdateDeviceRequest } from "../../protocol/device.ts";
import { conflict } from "../api/error.ts";
import { checkUnchanged, nextUpdate } from "../api/precondition.ts";
import { fieldChanges } from "../audit/fields.ts";
import { type Cause, recordAudit } from "../audit/record.ts";
import type { Context } from "../context.ts";
import { findDeployment } from "../deployments/row.ts";
import { groupPath } from "../groups/store.ts";
import { type Delivery, deliver, prepareDeliveries } from "../lifecycle/deliver.ts";
import { takingBack } from "../rollouts/track.ts";
import { signal, transaction } from "../store/transaction.ts";
import { checkNameIsFree } from "./create.ts";
import { type DeviceRow, getDevice } from "./row.ts";
import { checkVersion } from "./version.ts";

/** A policy may use `${device.name}`. Gives what to deploy where the new name changes the device's files. */
export async function renderRenamed(ctx: Context, device: DeviceRow, name: string): Promise<Delivery | undefined> {
  if (!findDeployment(ctx, device.target_deployment_id)?.revision_id) return undefined;
  const [delivery] = await prepareDeliveries(ctx, [{ device: { ...device, name }, position: device }]);
  if (delivery && !delivery.valid) throw new InputError(delivery.problems.filter(isError));
  return delivery?.changes.length ? delivery : undefined;
}

function write(ctx: Context, cause: Cause, device: DeviceRow, request: UpdateDeviceRequest): void {
  const { name = device.name, description = device.description, group_id: groupId = device.group_id } = request;
  const pathOf = (id: string | null): string | null => (id === null ? null : groupPath(ctx, id));
  const changes = fieldChanges(
    { name: device.name, description: device.description, group: pathOf(device.group_id) },
    { name, description, group: pathOf(groupId) },
  );
  if (changes.length === 0) return;
  const isRenamed = name !== device.name;
  if (isRenamed) checkNameIsFree(ctx, name);
  ctx.db
    .query(
      "UPDATE devices SET name = ?, description = ?, group_id = ?, version = version + ?, updated_at = ? WHERE id = ?",
    )
    .run(name, description, groupId, Number(isRenamed), nextUpdate(ctx, device), device.id);
  const action = isRenamed ? "device.renamed" : groupId === device.group_id ? "device.updated" : "device.moved";
  recordAudit(ctx, cause, { action, subjectId: device.id, deviceId: device.id, changes });
  signal(ctx, "device", device.id);
  // The agent learns its name when it syncs.
  if (isRenamed) signal(ctx, "target", device.id);
}

export async function updateDevice(
  ctx: Context,
  cause: Cause,
  id: string,
  request: UpdateDeviceRequest,
): Promise<DeviceRow> {
  const seen = getDevice(ctx, id);
  checkVersion(ctx, seen, request.expected_version);
  const { name = seen.name } = request;
  if (name !== seen.name) checkNameIsFree(ctx, name);
  const delivery = name === seen.name || seen.archived_at ? undefined : await renderRenamed(ctx, seen, name);
  return transaction(ctx, () => {
    const device = getDevice(ctx, seen.id);
    checkVersion(ctx, device, seen.version);
    checkUnchanged(ctx, `device "${device.name}"`, device, request.expected_updated_at);
    const rollout = delivery && takingBack(ctx, device);
    if (rollout)
      throw conflict("rollout_in_progress", `rename "${device.name}" once rollout ${rollout.number} has taken it back`);
    write(ctx, cause, device, request);
    if (delivery) deliver(ctx, cause, delivery, { description: cause.message || `Renamed from ${device.name}` });
    return getDevice(ctx, device.id);
  });
}
