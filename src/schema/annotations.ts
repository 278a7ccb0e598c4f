import { posix } from "node:path";
import { InputError, type Place } from "../document/problem.ts";
import type { InstanceFormat, Schema, SchemaSource, Slot } from "./schema.ts";
import { shorten } from "./show.ts";

export const INSTANCE_FORMATS: readonly InstanceFormat[] = ["json", "jsonc", "yaml", "xml", "text"];
const MAX_SLOTS = 1000;

const FORMAT_OF_ENDING: ReadonlyMap<string, InstanceFormat> = new Map([
  [".json", "json"],
  [".jsonc", "jsonc"],
  [".yaml", "yaml"],
  [".yml", "yaml"],
  ...[".xml", ".urdf", ".srdf", ".sdf", ".xacro", ".launch"].map((ending) => [ending, "xml"] as const),
]);

const quote = (text: string): string => JSON.stringify(shorten(text));

function faultOfFilepath(filepath: string): string | undefined {
  const parts = filepath.split("/").slice(1);
  if (!filepath.startsWith("/")) return "an absolute file path";
  if (parts.includes("..")) return 'a file path with no ".." in it';
  if (filepath.endsWith("/")) return "the path of a file, not of a folder";
  if (parts.includes(".") || parts.includes("")) return 'a file path with no "/./" or "//" in it';
  if (/[\p{Cc}\p{Cs}]/u.test(filepath)) return "a file path with no control characters";
  if (Buffer.byteLength(filepath) > 4095 || parts.some((part) => Buffer.byteLength(part) > 255)) {
    return "a file path of at most 4095 bytes, and at most 255 in each name";
  }
  return undefined;
}

export function checkFilepath(filepath: string, place: Place): void {
  const expected = faultOfFilepath(filepath);
  if (expected) throw new InputError(`expected ${expected}, found ${JSON.stringify(filepath.slice(0, 500))}`, place);
}

export function checkSlug(slug: string, place: Place): void {
  if (/^[A-Za-z0-9][\w-]{0,127}$/.test(slug)) return;
  const expected = 'up to 128 letters, digits, "-" and "_" that start with a letter or digit';
  throw new InputError(`expected a config type of ${expected}, found ${quote(slug)}`, place);
}

export function checkSlots(slots: readonly Slot[], place: Place): void {
  if (slots.length === 0 || slots.length > MAX_SLOTS) {
    throw new InputError(`expected from 1 to ${MAX_SLOTS} slots, found ${slots.length}`, place);
  }
  for (const [i, { key, filepath }] of slots.entries()) {
    if (!/^[a-z0-9][a-z0-9_-]{0,127}$/.test(key)) {
      const expected = 'up to 128 lower-case letters, digits, "-" and "_" that start with a letter or digit';
      throw new InputError(`expected a slot key of ${expected}, found ${quote(key)}`, place);
    }
    checkFilepath(filepath, place);
    for (const other of slots.slice(0, i)) {
      if (other.key === key) throw new InputError(`two slots have the key "${key}"`, place);
      const both = `the slots "${other.key}" and "${key}"`;
      if (other.filepath === filepath) throw new InputError(`${both} have the same file path, ${filepath}`, place);
      if (filepath.startsWith(`${other.filepath}/`) || other.filepath.startsWith(`${filepath}/`)) {
        throw new InputError(`${both} use one path as a file and as a folder: ${other.filepath}, ${filepath}`, place);
      }
    }
  }
}

export function defaultSlot(filepath: string): Slot {
  return { key: "default", name: "Default", filepath, required: true };
}

export interface TargetHints {
  readonly configType?: string;
  readonly filepath?: string;
  readonly baseFile?: string;
}

export interface Target {
  readonly configType: string;
  readonly format: InstanceFormat;
  readonly slots: readonly Slot[];
}

/** What a schema's instances are called and where they go: by its annotations, else the hints, else its file's name. */
export function resolveTarget({ annotations, source }: Schema, hints: TargetHints): Target {
  const place = { file: source.documents[0]?.name };
  const configType = annotations.configType ?? hints.configType ?? nameOf(source);
  checkSlug(configType, place);

  const slots = annotations.slots ?? (hints.filepath === undefined ? undefined : [defaultSlot(hints.filepath)]);
  const filepaths = slots?.map(({ filepath }) => filepath) ?? [];
  if (slots) checkSlots(slots, place);
  if (hints.filepath !== undefined && !filepaths.includes(hints.filepath)) {
    throw new InputError(`the schema names ${filepaths.join(", ")}, so filepath cannot be ${hints.filepath}`, place);
  }

  const isOpaque = source.language === "opaque";
  const isPlainText = isOpaque && (slots !== undefined || hints.baseFile !== undefined);
  const format =
    annotations.format ??
    formatOfNames(filepaths, place) ??
    formatOfNames([hints.baseFile ?? ""], place) ??
    (isPlainText ? "text" : "json");
  if (!isOpaque && (format === "xml" || format === "text")) {
    throw new InputError(`the format ${format} needs a schema with "language: opaque"`, place);
  }
  return { configType, format, slots: slots ?? [defaultSlot(`/srv/miru/configs/${configType}.${format}`)] };
}

/** The one format that the names' endings stand for. */
export function formatOfNames(names: readonly string[], place: Place): InstanceFormat | undefined {
  const formats = new Set(names.flatMap((name) => FORMAT_OF_ENDING.get(posix.extname(name).toLowerCase()) ?? []));
  if (formats.size <= 1) return [...formats][0];
  throw new InputError(`expected the slots' files to share one format, found ${[...formats].join(" and ")}`, place);
}

/** The config type of a schema that no policy names. */
export function typeOfSchema({ annotations, source }: Schema): string {
  return annotations.configType ?? nameOf(source);
}

function nameOf({ folder, documents }: SchemaSource): string {
  const names = [folder ?? "", documents[0]?.name ?? ""].map((name) => posix.basename(name).split(".")[0]);
  return names.find(Boolean) ?? "";
}
