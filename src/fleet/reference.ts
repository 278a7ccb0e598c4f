import { isList, isMap, type Path, type Value } from "../document/value.ts";

/** `${tags.<type>}`, `${tags.<type>.<path>}`, `${device.name}` or `${device.metadata.<path>}`. */
export interface Reference {
  /** As written. */
  readonly text: string;
  /** Absent where it refers to the device. */
  readonly tagType: string | undefined;
  /** The dotted path into the metadata, split at every dot. Empty for the tag's or device's name. */
  readonly parts: Path;
}

export interface TextTemplate {
  readonly kind: "text";
  readonly parts: readonly (string | Reference)[];
}

export interface TemplateEntry {
  /** The key in the file. */
  readonly written: string;
  readonly key: string | TextTemplate;
  readonly value: Template;
}

/** A value with its references found. `fixed` holds none. */
export type Template =
  | { readonly kind: "fixed"; readonly value: Value }
  | { readonly kind: "reference"; readonly reference: Reference }
  | TextTemplate
  | { readonly kind: "list"; readonly items: readonly Template[] }
  | { readonly kind: "map"; readonly entries: readonly TemplateEntry[] };

const MARK = /\$\$\{|\$\{(?:tags\.([^.${}\n]+)(?:\.([^${}\n]+))?|device\.(?:name|metadata\.([^${}\n]+)))\}/g;

export function parseText(text: string): TextTemplate {
  const parts: (string | Reference)[] = [];
  let literal = "";
  let end = 0;
  for (const { 0: mark, 1: tagType, 2: tagPath, 3: devicePath, index } of text.matchAll(MARK)) {
    literal += text.slice(end, index);
    end = index + mark.length;
    if (mark === "$${") literal += "${";
    else {
      if (literal) parts.push(literal);
      literal = "";
      parts.push({ text: mark, tagType, parts: (tagPath ?? devicePath)?.split(".") ?? [] });
    }
  }
  literal += text.slice(end);
  return { kind: "text", parts: literal ? [...parts, literal] : parts };
}

function parseKey(text: string): string | TextTemplate {
  const template = parseText(text);
  return template.parts.every((part) => typeof part === "string") ? template.parts.join("") : template;
}

export function parseTemplate(value: Value): Template {
  if (typeof value === "string") {
    const text = parseKey(value);
    if (typeof text === "string") return { kind: "fixed", value: text };
    return text.parts.length === 1 ? { kind: "reference", reference: text.parts[0] as Reference } : text;
  }
  if (isList(value)) {
    const items = value.map(parseTemplate);
    const fixed = items.every((item) => item.kind === "fixed");
    return fixed ? { kind: "fixed", value: items.map((item) => item.value) } : { kind: "list", items };
  }
  if (!isMap(value)) return { kind: "fixed", value };
  const entries = [...value].map(([written, item]) => ({
    written,
    key: parseKey(written),
    value: parseTemplate(item),
  }));
  return { kind: "map", entries };
}

/** Each reference, with the path at which the file holds it. */
export function* referencesIn(template: Template | string, path: Path = []): Generator<[Reference, Path]> {
  if (typeof template === "string") return;
  if (template.kind === "reference") yield [template.reference, path];
  else if (template.kind === "text") {
    for (const part of template.parts) if (typeof part !== "string") yield [part, path];
  } else if (template.kind === "list") {
    for (const [i, item] of template.items.entries()) yield* referencesIn(item, [...path, String(i)]);
  } else if (template.kind === "map") {
    for (const { written, key, value } of template.entries) {
      yield* referencesIn(key, [...path, written]);
      yield* referencesIn(value, [...path, written]);
    }
  }
}
