import { fromPointer, startsWith, toPointer } from "../../document/pointer.ts";
import { error, InputError, isError, type Problem, warning } from "../../document/problem.ts";
import { sameValue, type Value, valueAt } from "../../document/value.ts";
import { printValue } from "../../document/value-text.ts";
import { renderDevice } from "../../fleet/render.ts";
import { findTarget } from "../../fleet/target.ts";
import type { DeviceChange } from "../../protocol/device-change.ts";
import type { ResolveRequest } from "../../protocol/local-edit.ts";
import type { Cause } from "../audit/record.ts";
import type { Context } from "../context.ts";
import { findDeployment } from "../deployments/row.ts";
import { changeDevice, openDevice } from "../device-changes/change.ts";
import { storeInputs } from "../devices/inputs.ts";
import type { DeviceRow } from "../devices/row.ts";
import { auditChanges } from "../lifecycle/changes.ts";
import type { Position } from "../lifecycle/position.ts";
import { withValues } from "../patches/edit.ts";
import { type EditedValue, editedValues } from "../patches/from-file.ts";
import { chooseEdits } from "./choose.ts";
import { decideEdit } from "./decide.ts";
import { type Reading, readEdit } from "./read.ts";
import type { LocalEditRow } from "./record.ts";

export interface Adoption {
  /** Absent where a problem is an error. */
  readonly position?: Position;
  /** For each edit, the pointers that it sets. */
  readonly pointers?: readonly (readonly string[])[];
  readonly problems: readonly Problem[];
}

/** An earlier edit of the same file may have been adopted and not deployed yet. What this one puts back must go back. */
function withUndone({ adopted }: LocalEditRow, changed: readonly EditedValue[], file: Value): EditedValue[] {
  const paths = (JSON.parse(adopted ?? "[]") as string[]).map((pointer) => fromPointer(pointer));
  const undone = paths.filter((path) => !changed.some((edited) => startsWith(path, edited.path)));
  return [...undone.map((path) => ({ path, after: valueAt(file, path) })), ...changed];
}

/**
 * Puts what was edited on top of the device's patch. Only the values that differ from the edited instance count, so a
 * change that was waiting behind the edit stays whole.
 */
export async function planAdoption(
  ctx: Context,
  cause: Cause,
  device: DeviceRow,
  edits: readonly { edit: LocalEditRow; reading: Reading }[],
): Promise<Adoption> {
  const problems = edits.flatMap(({ reading }) => reading.problems);
  const devices = [device.name];
  if (findDeployment(ctx, device.target_deployment_id)?.revision_id === null) {
    problems.push(
      error("a hand-made deployment takes no patch; deploy the edited content as a new instance", { devices }),
    );
  }
  if (problems.some(isError)) return { problems };

  const { fleet, inputs, revisionId } = await openDevice(ctx, device);
  let patched = inputs;
  const wanted = edits.map(({ edit, reading: { values } }) => {
    const { before, after } = values as NonNullable<Reading["values"]>;
    const target = findTarget(fleet, edit.config_type, edit.slot);
    const changed = withUndone(edit, editedValues(edit.filepath, before, after), after);
    const reason = cause.message || `Adopted from an edit of ${edit.filepath} on the robot`;
    patched = withValues(patched, target, changed, {
      author: cause.actor.name,
      reason,
      createdAt: ctx.now().toISOString(),
    });
    if (changed.length === 0) {
      problems.push(warning("no value differs; a patch keeps no comments or layout", { devices, file: edit.filepath }));
    }
    return { target, changed };
  });

  const rendered = await renderDevice(fleet, patched);
  if (!rendered.valid) return { problems: [...problems, ...rendered.problems.filter(isError)] };
  for (const { target, changed } of wanted) {
    const value = rendered.files.find((file) => file.target === target)?.value;
    for (const { path, after } of changed) {
      const result = valueAt(value, path);
      if (result === undefined || sameValue(result, after)) continue;
      const place = { devices, config_type: target.config.configType, path: toPointer(path) };
      problems.push(warning(`is written as ${printValue(result)}`, place));
    }
  }
  const position = { ...device, patch: storeInputs(patched).patch, revision_id: revisionId };
  return { position, pointers: wanted.map(({ changed }) => changed.map(({ path }) => toPointer(path))), problems };
}

export function adoptEdits(
  ctx: Context,
  cause: Cause,
  idOrName: string,
  request: ResolveRequest,
): Promise<DeviceChange> {
  return changeDevice(ctx, cause, idOrName, request, async (device) => {
    const chosen = chooseEdits(ctx, device, request.files).filter(({ resolution }) => resolution !== "adopt");
    const edits = await Promise.all(chosen.map(async (edit) => ({ edit, reading: await readEdit(ctx, device, edit) })));
    const { position, pointers, problems } = await planAdoption(ctx, cause, device, edits);
    if (!position) throw new InputError(problems.filter(isError));
    return {
      action: "device.patched",
      description: "Adopts a local edit",
      move: { position },
      // Only a deployment that is still to come replaces an adopted file.
      redeploy: edits.length > 0 && device.target_deployment_id === device.current_deployment_id,
      warnings: problems,
      write() {
        if (chosen.length > 0) chooseEdits(ctx, device, chosen);
        for (const [i, { edit, reading }] of edits.entries()) {
          decideEdit(
            ctx,
            cause,
            { ...edit, adopted: JSON.stringify(pointers?.[i]) },
            "adopt",
            auditChanges(reading.changes),
          );
        }
      },
    };
  });
}
