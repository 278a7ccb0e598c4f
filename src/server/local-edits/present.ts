import { toPointer } from "../../document/pointer.ts";
import { error, InputError, isError, type Problem } from "../../document/problem.ts";
import type { LocalEdit } from "../../protocol/local-edit.ts";
import { ApiError } from "../api/error.ts";
import { SYSTEM } from "../audit/record.ts";
import type { Context } from "../context.ts";
import { findDeployment } from "../deployments/row.ts";
import type { DeviceRow } from "../devices/row.ts";
import { planAdoption } from "./adopt.ts";
import { type Reading, readEdit } from "./read.ts";
import type { LocalEditRow } from "./record.ts";

/** An edit is valid if adopting it would be; on a hand-made deployment, if it fits its schema. */
async function problemsOf(ctx: Context, device: DeviceRow, edit: LocalEditRow, reading: Reading): Promise<Problem[]> {
  const place = { devices: [device.name], config_type: edit.config_type };
  if (reading.values && findDeployment(ctx, device.target_deployment_id)?.revision_id === null) {
    const [checked] = await reading.values.config.schema.check([reading.values.after]);
    const violations = (checked?.violations ?? []).map(({ path, message }) =>
      error(message, { ...place, path: toPointer(path) }),
    );
    return [...reading.problems, ...violations];
  }
  try {
    const cause = { actor: { ...SYSTEM, name: "the local edit" }, message: "" };
    return [...(await planAdoption(ctx, cause, device, [{ edit, reading }])).problems];
  } catch (cause) {
    if (cause instanceof InputError) return [...cause.problems];
    if (cause instanceof ApiError) return [error(cause.message, place)];
    throw cause;
  }
}

export async function presentEdit(ctx: Context, device: DeviceRow, edit: LocalEditRow): Promise<LocalEdit> {
  const reading = await readEdit(ctx, device, edit);
  const problems = await problemsOf(ctx, device, edit, reading);
  const { text, adopted, ...fields } = edit;
  return {
    object: "local_edit",
    ...fields,
    device_name: device.name,
    content: text,
    changes: [...reading.changes],
    valid: !problems.some(isError),
    problems,
  };
}
