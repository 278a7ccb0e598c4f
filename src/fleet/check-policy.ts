import { didYouMean } from "../document/nearest.ts";
import { toPointer } from "../document/pointer.ts";
import { error, listNames, type Problem } from "../document/problem.ts";
import { childOf, isList, isMap, type Path, valueAt } from "../document/value.ts";
import { checkBinding } from "../schema/binding.ts";
import type { Field } from "../schema/schema.ts";
import { checkDeclaredEncoding, checkNearReferences, checkReferencesInBase } from "./check-text.ts";
import { declaredSteps, lists } from "./metadata-path.ts";
import type { Fleet, Origin, Override, Policy, Target, When } from "./model.ts";
import { below, describeValue, placeOf } from "./origin.ts";
import { parseTemplate, type Reference, referencesIn, type Template } from "./reference.ts";
import { unknownTag } from "./scope.ts";
import { rootShape, type Shape, shapeAt } from "./shape.ts";

// What can be told of a policy with no device in sight.

type Names = Pick<Fleet, "tagTypes" | "deviceSchema">;

function* checkWhen(when: When | undefined, origin: Origin, { tagTypes }: Names): Generator<Problem> {
  for (const [type, tags] of when ?? []) {
    for (const [i, tag] of tags.entries()) {
      const message = unknownTag(tagTypes, type, tag);
      if (message) yield error(message, placeOf(below(origin, "when", type, String(i))));
    }
  }
}

function faultOf({ text, tagType, parts }: Reference, { tagTypes, deviceSchema }: Names): string | undefined {
  const unknown = tagType === undefined ? undefined : unknownTag(tagTypes, tagType);
  if (unknown) return `${text}: ${unknown}`;
  const root = (tagType === undefined ? deviceSchema : tagTypes.get(tagType)?.schema)?.root as Field;
  for (const { key, parent } of declaredSteps(root, parts)) {
    const listed = parent.properties;
    if (!listed || (listed.length > 0 ? lists(parent, key) : parent.declares(key))) continue;
    const hint = didYouMean(key, listed) || (listed.length > 0 ? `; it has ${listNames(listed, 10)}` : "");
    return `${text}: the metadata schema of ${tagType ?? "devices"} has no field "${key}"${hint}`;
  }
  return undefined;
}

function* checkReferences(template: Template, origin: Origin, names: Names): Generator<Problem> {
  for (const [reference, path] of referencesIn(template)) {
    const message = faultOf(reference, names);
    if (message) yield error(message, placeOf(below(origin, ...path)));
  }
}

/** The keys that a template spells out, with the path at which the file holds each. */
function* spelledKeys(
  template: Template,
  path: Path = [],
  written: Path = [],
): Generator<{ path: Path; written: Path; leaf: Template; inList: boolean }> {
  const list =
    template.kind === "fixed" && Array.isArray(template.value) ? template.value.map(parseTemplate) : undefined;
  for (const [i, item] of (template.kind === "list" ? template.items : (list ?? [])).entries()) {
    for (const key of spelledKeys(item, [...path, String(i)], [...written, String(i)])) yield { ...key, inList: true };
  }
  for (const entry of template.kind === "map" ? template.entries : []) {
    if (typeof entry.key !== "string") continue;
    const here = { path: [...path, entry.key], written: [...written, entry.written] };
    yield { ...here, leaf: entry.value, inList: false };
    yield* spelledKeys(entry.value, here.path, here.written);
  }
}

function objectionAt(root: Shape, path: Path): Pick<Problem, "severity" | "message"> | undefined {
  const parent = shapeAt(root, path.slice(0, -1));
  return parent.objection(path.at(-1) as string)?.();
}

function* checkKeys({ name, values, origin }: Override, root: Shape): Generator<Problem> {
  for (const { path, written, inList } of values ? spelledKeys(values) : []) {
    const place = { ...placeOf(below(origin, "values", ...written)), path: toPointer(path) };
    const objection = objectionAt(root, path);
    // A list is replaced whole, so the base's items say nothing about the keys of the new ones.
    if (objection && !(inList && objection.severity === "warning")) {
      yield { ...objection, message: `${objection.message} (in the override "${name}")`, ...place };
    }
  }
}

/** By pointer, the keys that the overrides so far spell out, and whether one may hold more than is spelled. */
type Spelled = Map<string, boolean>;

function objectionToUnset(root: Shape, path: Path): Pick<Problem, "severity" | "message"> | undefined {
  let shape = root;
  for (const key of path) {
    const { base, types } = shape;
    const objection = isMap(base) || types?.has("array") !== true ? shape.objection(key)?.() : undefined;
    if (objection) return objection;
    if (base !== undefined && base !== null && !isMap(base) && childOf(base, key) === undefined) {
      const message = `in the base, ${describeValue(base)} has no ${isList(base) ? "item" : "key"} "${key}"`;
      return { severity: "warning", message };
    }
    shape = shape.child(key);
  }
  return undefined;
}

function* checkUnset({ name, unset, origin }: Override, spelled: Spelled, root: Shape): Generator<Problem> {
  for (const path of unset) {
    const mayBeThere =
      valueAt(root.base, path) !== undefined ||
      spelled.has(toPointer(path)) ||
      path.some((_, n) => spelled.get(toPointer(path.slice(0, n))));
    const objection = mayBeThere ? undefined : objectionToUnset(root, path);
    if (!objection) continue;
    const message = `${objection.message} (unset by the override "${name}")`;
    yield { ...objection, message, ...placeOf(below(origin, "unset")), path: toPointer(path) };
  }
}

function* checkPolicy(policy: Policy, { config }: Target, names: Names): Generator<Problem> {
  yield* checkWhen(policy.when, { document: policy.document, path: [] }, names);
  if (policy.schema) yield* checkBinding(policy.schema, config.schema);
  if (policy.text) yield* checkReferences(policy.text.template, policy.text.origin, names);
  const shape = rootShape(config, policy);
  yield* checkNearReferences(policy);
  yield* checkDeclaredEncoding(policy);
  const spelled: Spelled = new Map();
  for (const override of policy.overrides) {
    yield* checkWhen(override.when, override.origin, names);
    if (override.values) yield* checkReferences(override.values, below(override.origin, "values"), names);
    yield* checkKeys(override, shape);
    if (override.values?.kind === "reference") spelled.set("", true);
    for (const { path, leaf } of override.values ? spelledKeys(override.values) : []) {
      spelled.set(toPointer(path), leaf.kind !== "map" || spelled.get(toPointer(path)) === true);
    }
    yield* checkUnset(override, spelled, shape);
  }
  yield* checkReferencesInBase(policy, (path) => spelled.has(toPointer(path)));
}

function exclusive(a: When | undefined, b: When | undefined): boolean {
  return [...(a ?? [])].some(([type, tags]) => b?.get(type)?.every((tag) => !tags.includes(tag)));
}

export function* checkTarget(target: Target, names: Names): Generator<Problem> {
  const { config, slot, policies } = target;
  for (const [i, policy] of policies.entries()) {
    yield* checkPolicy(policy, target, names);
    const rival = policies.slice(0, i).find((other) => !exclusive(other.when, policy.when));
    if (!rival) continue;
    const message = `${rival.document.file} makes ${slot.filepath} too; give the two a "when" each that no device matches both of`;
    yield error(message, placeOf({ document: policy.document, path: ["when"] }));
  }
  if (config.schema.source.language !== "opaque") return;
  const blank = policies.find((policy) => !policy.text && policy.overrides.length === 0);
  if (blank || (policies.length === 0 && slot.required)) {
    const file = blank?.document.file ?? config.schema.source.documents[0]?.name;
    yield error(`${config.configType} is opaque, so ${slot.filepath} needs a policy with a base`, { file, line: 1 });
  }
}
