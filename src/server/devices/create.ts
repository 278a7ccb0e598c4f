import { checkDeviceName } from "../../fleet/names.ts";
import { conflict } from "../api/error.ts";
import { fieldChanges } from "../audit/fields.ts";
import { type Cause, recordAudit } from "../audit/record.ts";
import type { Context } from "../context.ts";
import { groupPath } from "../groups/store.ts";
import { newId } from "../store/id.ts";
import { signal, transaction } from "../store/transaction.ts";
import type { StoredInputs } from "./inputs.ts";
import { type DeviceRow, findDevice, getDevice } from "./row.ts";

export interface NewDevice {
  readonly name: string;
  readonly description?: string | null | undefined;
  readonly inputs?: StoredInputs | undefined;
  readonly groupId?: string | null | undefined;
  readonly revisionId?: string | null | undefined;
}

const NO_INPUTS: StoredInputs = { tags: "{}", metadata: "{}", patch: "[]" };

export function checkNameIsFree(ctx: Context, name: string): void {
  checkDeviceName(name);
  const other = findDevice(ctx, name);
  if (!other) return;
  const hint = other.archived_at ? ", which is archived. Restore or rename that one" : "";
  throw conflict("device_exists", `there already is a device "${name}"${hint}`, { id: other.id });
}

export function createDevice(ctx: Context, cause: Cause, device: NewDevice): DeviceRow {
  const { name, description = null, inputs = NO_INPUTS, groupId = null, revisionId = null } = device;
  return transaction(ctx, () => {
    checkNameIsFree(ctx, name);
    const changes = fieldChanges({}, { name, description, group: groupId === null ? null : groupPath(ctx, groupId) });
    for (const field of ["tags", "metadata"] as const) {
      if (inputs[field] !== NO_INPUTS[field]) changes.push({ path: `/${field}`, before: null, after: inputs[field] });
    }
    const id = newId("dvc");
    ctx.db
      .query(
        `INSERT INTO devices (id, name, description, group_id, revision_id, tags, metadata, patch, created_at, updated_at)
         VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?9)`,
      )
      .run(
        id,
        name,
        description,
        groupId,
        revisionId,
        inputs.tags,
        inputs.metadata,
        inputs.patch,
        ctx.now().toISOString(),
      );
    recordAudit(ctx, cause, { action: "device.created", subjectId: id, deviceId: id, changes });
    signal(ctx, "device", id);
    return getDevice(ctx, id);
  });
}
