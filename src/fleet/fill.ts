import { didYouMean } from "../document/nearest.ts";
import { keysOf, toPointer } from "../document/pointer.ts";
import { isList, isMap, type Path, type Value, type ValueMap, valueAt } from "../document/value.ts";
import { printValue } from "../document/value-text.ts";
import type { Field } from "../schema/schema.ts";
import { isDeclaredOptional, pathsIn } from "./metadata-path.ts";
import type { Device, Fleet, Origin, Tag } from "./model.ts";
import { below } from "./origin.ts";
import type { Reference, Template, TemplateEntry, TextTemplate } from "./reference.ts";

/** What references resolve against. */
export interface Scope {
  readonly fleet: Fleet;
  readonly device: Device;
  /** The device's metadata, with its schema's defaults. */
  readonly metadata: ValueMap;
}

/** The tag or device that a reference names. */
export interface Owner {
  readonly name: string;
  readonly metadata: ValueMap;
  readonly field: Field;
  readonly origin: Origin | undefined;
}

function tagOf(tagType: string, { fleet, device }: Scope): Tag | undefined {
  return fleet.tagTypes.get(tagType)?.tags.get(device.tags.get(tagType) ?? "");
}

function ownerOf({ tagType }: Reference, scope: Scope): Owner | undefined {
  const { fleet, device, metadata } = scope;
  if (tagType === undefined) {
    const origin = device.origin && below(device.origin, "metadata");
    return { name: device.name, metadata, field: fleet.deviceSchema.root, origin };
  }
  const type = fleet.tagTypes.get(tagType);
  const tag = tagOf(tagType, scope);
  return type && tag && { name: tag.name, metadata: tag.metadata, field: type.schema.root, origin: tag.origin };
}

/** Told why a reference has no value for this device. */
export type Refuse = (message: string, reference: Reference | undefined) => void;

function resolve(reference: Reference, scope: Scope, mayBeAbsent: boolean, refuse: Refuse): Value | undefined {
  const { text, tagType, parts } = reference;
  const metadata = tagType === undefined ? scope.metadata : tagOf(tagType, scope)?.metadata;
  const direct = parts.length === 1 ? metadata?.get(parts[0] as string) : undefined;
  if (direct !== undefined) return direct;
  const owner = ownerOf(reference, scope);
  if (!owner) return void refuse(`refers to ${text}, but the device has no ${tagType} tag`, reference);
  if (parts.length === 0) return owner.name;
  const paths = pathsIn(owner.metadata, parts);
  if (paths.length === 1) return valueAt(owner.metadata, paths[0] as Path);
  if (paths.length > 1) return void refuse(`${text} could mean ${paths.map(toPointer).join(" or ")}`, reference);

  const optional = isDeclaredOptional(owner.field, owner.metadata, parts);
  if (optional && mayBeAbsent) return undefined;
  const holder = tagType === undefined ? "the device's metadata" : `the tag "${owner.name}"`;
  const hint = optional
    ? "; an optional field may be absent only where the reference is a map's whole value"
    : didYouMean(parts.at(-1) as string, keysOf(owner.metadata)(parts.slice(0, -1)));
  return void refuse(`refers to ${text}, but ${holder} has no ${parts.join(".")}${hint}`, reference);
}

/** A reference as it reads inside text. */
export function referenceText(reference: Reference, scope: Scope, refuse: Refuse): string {
  const value = resolve(reference, scope, false, refuse);
  return typeof value === "string" ? value : value === undefined ? "" : printValue(value);
}

export function fillText(text: TextTemplate | string, scope: Scope, refuse: Refuse): string {
  if (typeof text === "string") return text;
  return text.parts.map((part) => (typeof part === "string" ? part : referenceText(part, scope, refuse))).join("");
}

/** The template's value for one device; `undefined` where it holds nothing but absent optional fields. */
export function fillTemplate(template: Template, scope: Scope, refuse: Refuse, inMap = true): Value | undefined {
  switch (template.kind) {
    case "fixed":
      return template.value;
    case "reference":
      return resolve(template.reference, scope, inMap, refuse);
    case "text":
      return fillText(template, scope, refuse);
    case "list":
      return template.items.map((item) => fillTemplate(item, scope, refuse, false) ?? null);
    case "map": {
      const map = new Map<string, Value>();
      for (const entry of template.entries) {
        const key = fillText(entry.key, scope, refuse);
        if (map.has(key)) refuse(`sets the key "${key}" twice`, undefined);
        const value = fillTemplate(entry.value, scope, refuse);
        if (value !== undefined) map.set(key, value);
      }
      return inMap && map.size === 0 && template.entries.length > 0 ? undefined : map;
    }
  }
}

/** A reference that gave a value, and where in its owner's metadata that value is. */
export interface Source {
  readonly reference: Reference;
  readonly owner: Owner;
  /** `undefined` for the owner's name. */
  readonly path: Path | undefined;
}

export interface Trace {
  /** Where the template holds the value, or the reference that gave it. */
  readonly written: Path;
  readonly sources: readonly Source[];
  /** Whether the value is the last source's own, not text made from it. */
  readonly whole: boolean;
  /** Whether the policy file spells out every key of the path. */
  readonly literal: boolean;
}

function sourceOf(reference: Reference, scope: Scope, rest: Path): Source[] {
  const owner = ownerOf(reference, scope);
  if (!owner) return [];
  const [path] = reference.parts.length > 0 ? pathsIn(owner.metadata, reference.parts) : [];
  return [{ reference, owner, path: path && [...path, ...rest] }];
}

function sourcesIn(template: Template, scope: Scope): Source[] {
  if (template.kind === "reference") return sourceOf(template.reference, scope, []);
  if (template.kind === "list") return template.items.flatMap((item) => sourcesIn(item, scope));
  if (template.kind !== "text") return [];
  return template.parts.flatMap((part) => (typeof part === "string" ? [] : sourceOf(part, scope, [])));
}

const entriesByKey = new WeakMap<readonly TemplateEntry[], Map<TemplateEntry["key"], TemplateEntry>>();

function entryFor(entries: readonly TemplateEntry[], key: string, scope: Scope): TemplateEntry | undefined {
  const byKey = entriesByKey.getOrInsertComputed(entries, () => new Map(entries.map((each) => [each.key, each])));
  return byKey.get(key) ?? entries.find((each) => fillText(each.key, scope, () => {}) === key);
}

/** Where the value at `path` of a filled template came from. */
export function traceTemplate(root: Template, scope: Scope, path: Path): Trace {
  const written: string[] = [];
  let template = root;
  let literal = true;
  for (const key of path) {
    const entry = template.kind === "map" ? entryFor(template.entries, key, scope) : undefined;
    const next = template.kind === "list" ? template.items[Number(key)] : entry?.value;
    if (!next) break;
    literal &&= !entry || typeof entry.key === "string";
    written.push(entry?.written ?? key);
    template = next;
  }
  const rest = path.slice(written.length);
  if (template.kind === "reference") {
    const sources = sourceOf(template.reference, scope, rest);
    return { written, sources, whole: true, literal: literal && rest.length === 0 };
  }
  const inList = template.kind === "fixed" && (isList(template.value) || isMap(template.value));
  return {
    written: inList ? [...written, ...rest] : written,
    sources: sourcesIn(template, scope),
    whole: false,
    literal,
  };
}
