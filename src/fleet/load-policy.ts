import { fromPointer } from "../document/pointer.ts";
import { error, InputError, type Problem, warning } from "../document/problem.ts";
import { isList, isMap, type Path, type Value, type ValueMap } from "../document/value.ts";
import type { FileReader, Slot } from "../schema/schema.ts";
import { schemaOfEntry } from "./entry-schema.ts";
import { loadBase } from "./load-base.ts";
import type { Config, Origin, Override, Policy, When } from "./model.ts";
import { attempt, below, optionalName, placeOf, readItems, readMap, readName, unexpected } from "./origin.ts";
import { parseTemplate, parseText, referencesIn, type Template } from "./reference.ts";
import { type Entry, namesNeeded, stemOf } from "./scan.ts";
import { rootShape } from "./shape.ts";
import { offer } from "./target.ts";

function readWhen(value: Value | undefined, origin: Origin): When | undefined {
  const types = [...readMap("when to be a map from tag type to tags", value, origin)].map(([type, tags]) => {
    const names = readItems(tags, below(origin, type)).map(([tag, at]) => readName(`a ${type} tag`, tag, at));
    if (names.length === 0)
      throw new InputError(`when lists no ${type} tag, so no device matches it`, placeOf(below(origin, type)));
    return [type, names] as const;
  });
  return types.length > 0 ? new Map(types) : undefined;
}

/** Later list positions go first, so that every pointer means the item that it names in the file. */
function laterFirst(a: Path, b: Path): number {
  const i = a.findIndex((key, at) => key !== b[at]);
  const [left, right] = [a[i], b[i]];
  if (left === undefined || right === undefined) return b.length - a.length;
  return right.length - left.length || (left < right ? 1 : -1);
}

function readUnset(value: Value | undefined, origin: Origin): Path[] {
  const pointers = readItems(value, origin).map(([pointer, at]) => {
    if (typeof pointer !== "string" || !pointer.startsWith("/") || /~(?![01])/.test(pointer)) {
      throw unexpected('a JSON Pointer such as /controller/debug (with "~1" for a "/" in a key)', pointer, at);
    }
    return pointer;
  });
  return [...new Set(pointers)].map(fromPointer).sort(laterFirst);
}

function readValues(value: Value | undefined, opaque: boolean, origin: Origin): Template | undefined {
  if (value === undefined || value === null) return undefined;
  if (opaque) {
    if (typeof value !== "string")
      throw unexpected("the whole content as text, since the file is opaque", value, origin);
    return parseText(value);
  }
  const template = parseTemplate(value);
  if (!isMap(value) && !isList(value) && template.kind !== "reference")
    throw unexpected("values to be a map", value, origin);
  return template;
}

function readOverride(value: Value, position: number, opaque: boolean, origin: Origin): Override {
  const map = readMap("an override: a map with name and values", value, origin, [
    "name",
    "description",
    "when",
    "values",
    "unset",
  ]);
  const values = readValues(map.get("values"), opaque, below(origin, "values"));
  const unset = readUnset(map.get("unset"), below(origin, "unset"));
  if (opaque && unset.length > 0)
    throw new InputError("an opaque file has no keys to unset", placeOf(below(origin, "unset")));
  const referred = values ? [...referencesIn(values)].flatMap(([{ tagType }]) => tagType ?? []) : [];
  return {
    name: optionalName("the override's name", map, "name", origin) ?? `#${position}`,
    when: readWhen(map.get("when"), below(origin, "when")),
    values,
    unset,
    tagTypes: [...new Set(referred)],
    origin,
  };
}

function readOverrides(value: Value | undefined, opaque: boolean, origin: Origin, problems: Problem[]): Override[] {
  if (value !== undefined && value !== null && !isList(value))
    throw unexpected("overrides to be a list, in order", value, origin);
  const overrides = new Map<string, Override>();
  for (const [i, [item, at]] of readItems(value, origin).entries()) {
    const override = attempt(problems, () => readOverride(item, i + 1, opaque, at));
    const twin = override && overrides.get(override.name);
    if (twin)
      problems.push(
        error(`the override on line ${placeOf(twin.origin).line} is named "${twin.name}" too`, placeOf(at)),
      );
    else if (override) overrides.set(override.name, override);
  }
  return [...overrides.values()];
}

function slotOf({ configType, slots }: Config, top: ValueMap, origin: Origin): Slot {
  const key = optionalName("a slot's key", top, "slot", origin);
  const keys = slots.map((slot) => slot.key);
  const byPath = slots.length === 1 ? slots[0] : slots.find(({ filepath }) => filepath === top.get("filepath"));
  const slot = key === undefined ? (byPath ?? slots[keys.indexOf("default")]) : slots[keys.indexOf(key)];
  if (slot) return slot;
  throw new InputError(
    key === undefined
      ? `${configType} has several slots; add "slot:" with one of ${keys.join(", ")}`
      : `${configType} has no slot "${key}"${offer(key, keys)}`,
    placeOf(below(origin, "slot")),
  );
}

export async function loadPolicy(
  entry: Entry,
  config: Config,
  files: FileReader,
  problems: Problem[],
): Promise<{ policy: Policy; slot: Slot }> {
  const { document } = entry;
  const origin = { document, path: [] };
  const top = readMap("a policy", document.value, origin);
  const given = await schemaOfEntry(entry, "schema", files);
  const schema = given && given.digest !== config.schema.digest ? given : undefined;
  problems.push(...document.warnings, ...(schema?.warnings ?? []));
  if (document.value === null) problems.push(warning("is empty, so robots get only the defaults", placeOf(origin)));
  const opaque = config.schema.source.language === "opaque";
  const policy: Policy = {
    name: stemOf(document.file),
    document,
    files: [...new Set([document.file, ...namesNeeded(entry, "config_schema")])],
    when: readWhen(top.get("when"), below(origin, "when")),
    schema,
    ...(await loadBase(entry, config, rootShape(config, { schema, base: undefined }), files, problems)),
    overrides: readOverrides(top.get("overrides"), opaque, below(origin, "overrides"), problems),
  };
  return { policy, slot: slotOf(config, top, origin) };
}
