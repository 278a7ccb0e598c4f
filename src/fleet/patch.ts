import { keysOf, resolvePath, startsWith, toPointer } from "../document/pointer.ts";
import { InputError } from "../document/problem.ts";
import { TYPE_OF_KIND } from "../document/type-of-kind.ts";
import { kindOf, type Path, type Value, valueAt } from "../document/value.ts";
import { parseValue } from "../document/value-text.ts";
import { traceFile } from "./explain.ts";
import type { Device, Fleet, PatchEntry, Target } from "./model.ts";
import { shapeAt } from "./shape.ts";

/** Reads a pointer or a dotted path against the keys of the device's file, its schemas and its patch. */
export async function resolvePatchPath(fleet: Fleet, device: Device, target: Target, pathText: string): Promise<Path> {
  const { draft, stages } = await traceFile(fleet, device, target);
  return resolvePath(pathText, (path) => [
    ...[draft.value, ...stages].flatMap((value) => keysOf(value)(path)),
    ...shapeAt(draft.recipe.shape, path).fields.flatMap((field) => field.properties ?? []),
  ]);
}

function readYaml(text: string): Value | InputError {
  try {
    return parseValue(text);
  } catch (cause) {
    if (cause instanceof InputError) return cause;
    throw cause;
  }
}

/** Reads what an operator typed by the schema's type, else the current value's, else as YAML. */
export async function readPatchValue(
  fleet: Fleet,
  device: Device,
  target: Target,
  path: Path,
  text: string,
): Promise<Value> {
  if (target.config.schema.source.language === "opaque") return text;
  const { draft } = await traceFile(fleet, device, target);
  const current = valueAt(draft.value, path) ?? null;
  const declared = shapeAt(draft.recipe.shape, path).types;
  const types = declared ?? (current === null ? undefined : new Set([TYPE_OF_KIND[kindOf(current)]]));
  if (types?.size === 1 && types.has("string")) return text;

  const value = readYaml(text);
  const unreadable = value instanceof InputError;
  const type = unreadable || text.trim() === "" ? undefined : TYPE_OF_KIND[kindOf(value)];
  const numeric = (type === "integer" || type === "number") && (types?.has("number") || types?.has("integer"));
  if (!unreadable && type && type !== "string" && (!types || numeric || types.has(type))) return value;
  if (types?.has("string")) return text;
  if (types?.has("boolean") && /^(true|yes|on|false|no|off)$/i.test(text)) return /^(true|yes|on)$/i.test(text);
  if (unreadable) throw value;
  if (!types) return type ? value : text;
  // With no schema to say otherwise, `null` may replace anything.
  if (!declared && type === "null") return value;
  const hint = /^-?\d+,\d+$/.test(text) ? "; write a decimal point, not a comma" : "";
  throw new InputError(`expected ${[...types].join(" or ")}, found ${JSON.stringify(text)}${hint}`, {
    devices: [device.name],
    config_type: target.config.configType,
    path: toPointer(path),
  });
}

/** The patch with `entry` as its newest, in place of the entries at and below its path. */
export function withPatchEntry(patch: readonly PatchEntry[] | undefined, entry: PatchEntry): PatchEntry[] {
  const replaces = (old: PatchEntry): boolean =>
    old.configType === entry.configType && old.slot === entry.slot && startsWith(old.path, entry.path);
  return [...(patch ?? []).filter((old) => !replaces(old)), entry];
}
