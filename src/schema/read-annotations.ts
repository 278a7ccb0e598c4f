import { didYouMean } from "../document/nearest.ts";
import { InputError, type Place } from "../document/problem.ts";
import { isList, isMap, type Path, type Value, valueAt } from "../document/value.ts";
import { checkFilepath, checkSlots, checkSlug, defaultSlot, INSTANCE_FORMATS } from "./annotations.ts";
import type { Annotations, InstanceFormat, Slot } from "./schema.ts";
import type { SchemaFile } from "./schema-file.ts";
import { either, showValue } from "./show.ts";

/** The top-level keys that hold each annotation in one language. */
export interface AnnotationKeys {
  readonly configType: readonly string[];
  readonly filepath: string;
  readonly format: string;
  readonly slots: string;
}

const SLOT_KEYS = ["key", "name", "filepath", "required", "description"];

const placeOf = (file: SchemaFile, path: Path): Place => ({ file: file.name, line: file.lineOf(path) });

function refuse(file: SchemaFile, path: Path, expected: string): never {
  const found = valueAt(file.value, path);
  const message = `expected ${expected}, found ${found === undefined ? "nothing" : showValue(found)}`;
  throw new InputError(`${path.join("/")}: ${message}`, placeOf(file, path));
}

function textAt(file: SchemaFile, path: Path): string | undefined {
  const value = valueAt(file.value, path);
  return value === undefined || typeof value === "string" ? value : refuse(file, path, "text");
}

/** Reads and checks the annotations of a schema written in JSON or YAML. */
export function readAnnotations(file: SchemaFile, keys: AnnotationKeys): Annotations {
  let configType: string | undefined;
  for (const key of keys.configType) {
    const slug = textAt(file, [key]);
    if (slug === undefined) continue;
    checkSlug(slug, placeOf(file, [key]));
    if (configType !== undefined && slug !== configType) refuse(file, [key], `"${configType}" here too`);
    configType = slug;
  }

  const format = textAt(file, [keys.format]) as InstanceFormat | undefined;
  if (format !== undefined && !INSTANCE_FORMATS.includes(format)) refuse(file, [keys.format], either(INSTANCE_FORMATS));

  const filepath = textAt(file, [keys.filepath]);
  if (filepath !== undefined) checkFilepath(filepath, placeOf(file, [keys.filepath]));
  const listed = valueAt(file.value, [keys.slots]);
  if (filepath !== undefined && listed !== undefined) {
    throw new InputError(`expected ${keys.filepath} or ${keys.slots}, found both`, placeOf(file, [keys.filepath]));
  }
  const slots = filepath === undefined ? readSlots(file, keys.slots, listed) : [defaultSlot(filepath)];
  return { ...(configType && { configType }), ...(format && { format }), ...(slots && { slots }) };
}

function readSlots(file: SchemaFile, key: string, listed: Value | undefined): Slot[] | undefined {
  if (listed === undefined) return undefined;
  if (!isList(listed)) refuse(file, [key], "a list of slots");
  const slots = listed.map((slot, i) => readSlot(file, [key, String(i)], slot));
  checkSlots(slots, placeOf(file, [key]));
  return slots;
}

function readSlot(file: SchemaFile, path: Path, slot: Value): Slot {
  if (!isMap(slot)) refuse(file, path, "a map with key and filepath");
  for (const name of slot.keys()) {
    if (SLOT_KEYS.includes(name)) continue;
    throw new InputError(`a slot has no "${name}"${didYouMean(name, SLOT_KEYS)}`, placeOf(file, [...path, name]));
  }
  const text = (name: string): string | undefined => textAt(file, [...path, name]);
  const key = text("key") ?? refuse(file, [...path, "key"], "text");
  const filepath = text("filepath") ?? refuse(file, [...path, "filepath"], "text");
  const required = slot.has("required") ? slot.get("required") : true;
  if (typeof required !== "boolean") refuse(file, [...path, "required"], "true or false");
  const description = text("description");
  const read = { key, name: text("name") ?? key, filepath, required, ...(description && { description }) };
  checkSlots([read], placeOf(file, path));
  return read;
}
