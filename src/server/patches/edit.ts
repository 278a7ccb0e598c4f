import { fromPointer, keysOf, startsWith, toPointer } from "../../document/pointer.ts";
import { InputError, listNames, type Problem } from "../../document/problem.ts";
import { isList, type Path, removeAt, sameValue, type Value, valueAt } from "../../document/value.ts";
import { parseValue } from "../../document/value-text.ts";
import { traceFile } from "../../fleet/explain.ts";
import type { Device, Fleet, PatchEntry, Target } from "../../fleet/model.ts";
import { readPatchValue, resolvePatchPath, withPatchEntry } from "../../fleet/patch.ts";
import { findTarget, offer } from "../../fleet/target.ts";
import type { DeviceChange, PatchEdit, PatchRequest } from "../../protocol/device-change.ts";
import type { Cause } from "../audit/record.ts";
import type { Context } from "../context.ts";
import { changeDevice, openDevice } from "../device-changes/change.ts";
import { storeInputs } from "../devices/inputs.ts";
import { whyUndeclared } from "./declared.ts";
import { type EditedValue, editedValues, MOST_ENTRIES, readEdited } from "./from-file.ts";

export type Stamp = Pick<PatchEntry, "author" | "reason" | "createdAt">;

/** The device with these values set, or removed where `after` is absent. Setting the same again keeps the old entry. */
export function withValues(
  device: Device,
  { config, slot }: Target,
  values: readonly EditedValue[],
  stamp: Stamp,
): Device {
  let patch = device.patch ?? [];
  for (const { path, after: value } of values) {
    const next = withPatchEntry(patch, { configType: config.configType, slot: slot.key, path, value, ...stamp });
    const old = next.length === patch.length ? patch.find((entry, i) => entry !== next[i]) : undefined;
    const same = old?.path.length === path.length && sameValue(old.value, value);
    if (!same || (stamp.reason !== "" && stamp.reason !== old.reason)) patch = next;
  }
  if (patch.length <= MOST_ENTRIES) return { ...device, patch };
  const message = `expected at most ${MOST_ENTRIES} patch entries, found ${patch.length}`;
  throw new InputError(message, { devices: [device.name] });
}

async function reset(fleet: Fleet, device: Device, target: Target, pathText = ""): Promise<Device> {
  const { configType } = target.config;
  const own = (device.patch ?? []).filter((entry) => entry.configType === configType && entry.slot === target.slot.key);
  const pointers = own.map(({ path }) => toPointer(path));
  const known = pathText === "" || pointers.includes(pathText);
  const path = known ? fromPointer(pathText) : await resolvePatchPath(fleet, device, target, pathText);
  const dropped = new Set(own.filter((entry) => startsWith(entry.path, path)));
  if (dropped.size > 0) return { ...device, patch: device.patch?.filter((entry) => !dropped.has(entry)) };
  const message = own.length > 0 ? `its patch has no entry here; it has ${listNames(pointers)}` : "it has no patch";
  throw new InputError(message, { devices: [device.name], config_type: configType, path: toPointer(path) });
}

async function makeEdit(
  fleet: Fleet,
  device: Device,
  target: Target,
  edit: PatchEdit,
  stamp: Stamp,
  warnings: Problem[],
): Promise<Device> {
  if (edit.action === "reset") return reset(fleet, device, target, edit.path);
  if (edit.action === "file") {
    const filepath = edit.name ?? target.slot.filepath;
    const before = (await traceFile(fleet, device, target)).draft.value;
    const edited = readEdited(target.config, filepath, edit.content, before);
    warnings.push(...edited.warnings);
    return withValues(device, target, editedValues(filepath, before, edited.value), stamp);
  }
  const place = { devices: [device.name], config_type: edit.config_type };
  if (target.config.schema.source.language === "opaque" && (edit.path !== "" || edit.action === "unset")) {
    throw new InputError("an opaque file has no paths; give its whole content, with --file", place);
  }
  const path = await resolvePatchPath(fleet, device, target, edit.path);
  const undeclared = whyUndeclared(target, device, path);
  if (undeclared) throw new InputError(undeclared, { ...place, path: toPointer(path) });
  if (edit.action === "unset") return withValues(device, target, [await removalOf(fleet, device, target, path)], stamp);
  const after =
    edit.action === "set"
      ? readValue(edit.value, { ...place, path: toPointer(path) })
      : await readPatchValue(fleet, device, target, path, edit.text);
  return withValues(device, target, [{ path, after }], stamp);
}

async function removalOf(fleet: Fleet, device: Device, target: Target, path: Path): Promise<EditedValue> {
  const { draft, stages } = await traceFile(fleet, device, target);
  const parent = path.slice(0, -1);
  const holder = valueAt(draft.value, parent);
  // A misspelt key would be removed from nowhere, and the operator would believe the real one gone.
  const places = isList(holder) ? [draft.value] : [draft.value, ...stages];
  if (path.length === 0 || places.every((value) => valueAt(value, path) === undefined)) {
    const hint = offer(path.at(-1) ?? "", keysOf(draft.value)(parent));
    const place = { devices: [device.name], config_type: target.config.configType, path: toPointer(path) };
    throw new InputError(`there is no such key to remove${hint}`, place);
  }
  // "The second item" would be another one as soon as the fleet changes the list.
  return isList(holder) ? { path: parent, after: removeAt(holder, path.slice(-1)) } : { path, after: undefined };
}

function readValue(text: string, place: Partial<Problem>): Value {
  try {
    return parseValue(text);
  } catch (cause) {
    if (!(cause instanceof InputError)) throw cause;
    throw new InputError(cause.problems.map(({ severity, message }) => ({ ...place, severity, message })));
  }
}

export function patchDevice(
  ctx: Context,
  cause: Cause,
  idOrName: string,
  request: PatchRequest,
): Promise<DeviceChange> {
  return changeDevice(ctx, cause, idOrName, request, async (device) => {
    const { fleet, inputs, revisionId } = await openDevice(ctx, device);
    const stamp = { author: cause.actor.name, reason: cause.message, createdAt: ctx.now().toISOString() };
    const problems: Problem[] = [];
    const warnings: Problem[] = [];
    let edited = inputs;
    for (const [i, edit] of request.edits.entries()) {
      if (i > 0) await new Promise(setImmediate);
      let place: Partial<Problem> = {};
      try {
        const target = findTarget(fleet, edit.config_type, edit.slot);
        place = { config_type: edit.config_type };
        edited = await makeEdit(fleet, edited, target, edit, stamp, warnings);
      } catch (refusal) {
        if (!(refusal instanceof InputError)) throw refusal;
        problems.push(...refusal.problems.map((problem) => ({ ...place, ...problem })));
      }
    }
    if (problems.length > 0) throw new InputError(problems);
    const position = { ...device, patch: storeInputs(edited).patch, revision_id: revisionId };
    return { action: "device.patched", description: "Changes its patch", move: { position }, warnings };
  });
}
