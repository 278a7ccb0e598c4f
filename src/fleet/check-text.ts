import { toPointer } from "../document/pointer.ts";
import { type Problem, warning } from "../document/problem.ts";
import { leavesOf, type Path, valueAt } from "../document/value.ts";
import { printValue } from "../document/value-text.ts";
import { fieldAt } from "../schema/schema.ts";
import type { Owner } from "./fill.ts";
import { pathsIn } from "./metadata-path.ts";
import type { Device, Fleet, Origin, Policy } from "./model.ts";
import { below, placeOf } from "./origin.ts";
import { parseTemplate, type Reference, referencesIn, type Template, type TextTemplate } from "./reference.ts";

// Text that will not come out as its writer expects.

/** Every key and text of a template, with the path at which the file holds it. */
function* textsIn(template: Template | string, path: Path = []): Generator<[TextTemplate["parts"], Path]> {
  if (typeof template === "string") yield [[template], path];
  else if (template.kind === "text") yield [template.parts, path];
  else if (template.kind === "map") {
    for (const { written, key, value } of template.entries) {
      yield* textsIn(key, [...path, written]);
      yield* textsIn(value, [...path, written]);
    }
  } else if (template.kind !== "reference") {
    const value = template.kind === "fixed" ? template.value : undefined;
    if (typeof value === "string") yield [[value], path];
    const items = template.kind === "list" ? template.items : Array.isArray(value) ? value : [];
    for (const [i, item] of items.entries())
      yield* textsIn(template.kind === "list" ? item : { kind: "fixed", value: item }, [...path, String(i)]);
  }
}

function* textsOf({ text, overrides }: Policy): Generator<[TextTemplate["parts"], Origin]> {
  if (text) yield [text.template.parts, text.origin];
  for (const { values, origin } of overrides) {
    for (const [parts, path] of values ? textsIn(values) : []) yield [parts, below(origin, "values", ...path)];
  }
}

/** Text that is no reference, yet looks as if it was meant to be one. */
const NEAR_REFERENCE = /(?<!\$)\$\{\s{0,9}(tags?|devices?|metadata)\s{0,9}\.[^}$]{0,200}\}/gi;
const FORMS = "${tags.TYPE}, ${tags.TYPE.PATH}, ${device.name} and ${device.metadata.PATH}";

export function* checkNearReferences(policy: Policy): Generator<Problem> {
  const escaped = new Set(policy.document.text.match(/(?<=\$)\$\{[^}$]{0,250}\}/g));
  for (const [parts, origin] of textsOf(policy)) {
    const literal = parts.map((part) => (typeof part === "string" ? part : "")).join("");
    let [end, lines] = [0, 0];
    for (const { 0: near, index } of literal.matchAll(NEAR_REFERENCE)) {
      if (escaped.has(near) || parseTemplate(near).kind !== "fixed") continue;
      const { file, line = 1 } = placeOf(origin);
      if (origin === policy.text?.origin) lines += literal.slice(end, index).split("\n").length - 1;
      end = index;
      yield warning(`${near} stays as it is: the references are ${FORMS}`, { file, line: line + lines });
    }
  }
}

/** `isSet` tells whether an override names a path. */
export function* checkReferencesInBase({ base }: Policy, isSet: (path: Path) => boolean): Generator<Problem> {
  if (!base?.document.text.includes("${")) return;
  for (const [path, value] of leavesOf(base.document.value)) {
    const [found] = isSet(path) ? [] : referencesIn(parseTemplate(value));
    if (!found) continue;
    const message = `${found[0].text} stays as it is in a base; move this value into an override`;
    yield warning(message, { ...placeOf(below(base.origin, ...path)), path: toPointer(path) });
  }
}

export function* checkDeclaredEncoding({ text }: Policy): Generator<Problem> {
  const parts = text?.template.parts ?? [];
  const declared = /^<\?xml\s[^>]{0,100}?encoding\s*=\s*["']([\w-]+)/.exec(String(parts[0]))?.[1];
  if (!declared || /^utf-?8$/i.test(declared)) return;
  const isAscii = parts.every((part) => typeof part === "string" && !/\P{ASCII}/u.test(part));
  if (isAscii && !/^(utf|ucs)/i.test(declared)) return;
  yield warning(`declares the encoding ${declared}, but robots get UTF-8; declare that`, placeOf(text?.origin));
}

/** An unquoted serial `0001` or version `1.10` is a number, which reads `1` or `1.1` in text. */
function surprise({ text, parts }: Reference, { metadata, field, origin }: Owner): Problem | undefined {
  const [path] = pathsIn(metadata, parts);
  const value = path && valueAt(metadata, path);
  if (!path || !origin || (value !== null && typeof value !== "bigint" && typeof value !== "number")) return undefined;
  const at = below(origin, ...path);
  if (value === null) return warning(`${path.join(".")} has no value, so ${text} reads "null" in text`, placeOf(at));
  const spelled = fieldAt(field, path).types ? undefined : at.document.spellingOf(at.path);
  if (spelled === undefined || spelled === printValue(value) || !/^(0[\dxo]|[1-9]\d*\.\d+0$)/.test(spelled))
    return undefined;
  const message = `${spelled} is a number, so ${text} reads "${printValue(value)}" in text; put it in quotes, or give the field a type in metadata_schema`;
  return warning(message, placeOf(at));
}

export function* checkMetadataInText(
  { policies, tagTypes, deviceSchema }: Pick<Fleet, "policies" | "tagTypes" | "deviceSchema">,
  devices: readonly Device[],
): Generator<Problem> {
  const parts = policies.flatMap((policy) => [...textsOf(policy)].flatMap(([each]) => each));
  const references = new Map(
    parts.flatMap((part) => (typeof part === "string" || part.parts.length === 0 ? [] : [[part.text, part]])),
  );
  for (const reference of references.values()) {
    const type = tagTypes.get(reference.tagType ?? "");
    for (const { name, metadata, origin } of reference.tagType === undefined ? devices : (type?.tags.values() ?? [])) {
      const owner = type
        ? { name, metadata, field: type.schema.root, origin }
        : { name, metadata, field: deviceSchema.root, origin: origin && below(origin, "metadata") };
      const problem = surprise(reference, owner);
      if (problem) yield type ? problem : { ...problem, devices: [name] };
    }
  }
}
