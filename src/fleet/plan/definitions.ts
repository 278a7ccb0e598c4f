import { posix } from "node:path";
import { diffValues } from "../../document/diff.ts";
import type { Change } from "../../document/document.ts";
import { formatOfFile, parseDocument } from "../../document/parse.ts";
import { startsWith, toPointer } from "../../document/pointer.ts";
import { childOf, isList, isMap, removeAt, sameValue, type Value } from "../../document/value.ts";
import { printOptional, printValue } from "../../document/value-text.ts";
import type { Schema, SourceFile } from "../../schema/schema.ts";
import type { Fleet, Policy } from "../model.ts";
import { diffLines } from "./lines.ts";
import { portableFiles } from "./portable.ts";

export type DefinitionKind = "schema" | "policy" | "tag_type" | "tag" | "device_schema";

/** A part of a fleet that has a name. */
interface Definition {
  readonly kind: DefinitionKind;
  readonly name: string;
  /** Where this is the same, so is the value. */
  readonly text: string;
  value(): Value;
}

export interface DefinitionDiff {
  readonly kind: DefinitionKind;
  readonly name: string;
  readonly action: "added" | "changed" | "removed";
  /** Empty where only the text differs. */
  readonly changes: readonly Change[];
}

export function diffDefinitions(before: Fleet | undefined, after: Fleet | undefined): DefinitionDiff[] {
  if (before === after) return [];
  const [old, next] = [definitionsOf(before), definitionsOf(after)];
  const diffs: DefinitionDiff[] = [];
  for (const [key, { kind, name }] of new Map([...next, ...old])) {
    const [a, b] = [old.get(key), next.get(key)];
    if (a?.text === b?.text) continue;
    const changes = diffValues(a?.value(), b?.value()).filter((change) => !isImpliedOrder(change));
    if (kind === "tag" && changes.length === 0) continue;
    diffs.push({ kind, name, action: !a ? "added" : !b ? "removed" : "changed", changes });
  }
  // A tag type's file also holds its tags, so its text says nothing new where one of those changed.
  const retagged = new Set(diffs.filter(({ kind }) => kind === "tag").map(({ name }) => name.split("=")[0]));
  return diffs.filter(({ kind, name, changes }) => kind !== "tag_type" || changes.length > 0 || !retagged.has(name));
}

/** Of the changes that are `planned`, those that touch what was `changed` elsewhere. */
export function overlapping(planned: readonly Change[], changed: readonly Pick<Change, "path">[]): Change[] {
  return planned.filter(({ path }) => changed.some((at) => startsWith(path, at.path) || startsWith(at.path, path)));
}

/** As value text. Texts of several lines are compared by line, under `path:line`. */
export function printChanges(
  changes: readonly Change[],
): { path: string; before: string | null; after: string | null }[] {
  return changes.flatMap(({ path, before, after }) => {
    const pointer = toPointer(path);
    if (typeof before !== "string" || typeof after !== "string" || !`${before}${after}`.includes("\n")) {
      return [{ path: pointer, before: printOptional(before), after: printOptional(after) }];
    }
    return diffLines(before, after).map((hunk) => ({
      path: `${pointer}:${hunk.line}`,
      before: printOptional(hunk.before ?? undefined),
      after: printOptional(hunk.after ?? undefined),
    }));
  });
}

/** A schema's root document, with the files that it refers to under their relative names. */
export function schemaValue({ source }: Schema): Value {
  const read = ({ name, data }: SourceFile): Value =>
    source.language !== "cue" && source.language !== "kcl"
      ? parseDocument(data, { file: name, format: formatOfFile(name) === "json" ? "jsonc" : undefined }).value
      : data;
  const [root, ...others] = source.documents;
  if (!root) return new Map();
  const value = read(root);
  if (others.length === 0) return value;
  // Far enough down for any name that starts with ../ to stay below the root.
  const absolute = (name: string): string => posix.join("/_".repeat(64), name);
  const relative = (name: string): string => posix.relative(posix.dirname(absolute(root.name)), absolute(name));
  const own: [string, Value][] = isMap(value) ? [...value] : [[relative(root.name), value]];
  return new Map([...own, ...others.map((file): [string, Value] => [relative(file.name), read(file)])]);
}

function definitionsOf(fleet: Fleet | undefined): Map<string, Definition> {
  if (!fleet) return new Map();
  const files = portableFiles(fleet);
  const textOf = (names: readonly string[]): string => names.map((name) => files.get(name)?.data).join("\0");
  const schemaText = ({ source }: Schema): string => source.documents.map(({ data }) => data).join("\0");

  const all: Definition[] = [];
  for (const { configType: name, schema } of fleet.configs) {
    if (!schema.source.documents.some((document) => files.has(document.name))) continue;
    all.push({ kind: "schema", name, text: schemaText(schema), value: () => schemaValue(schema) });
  }
  for (const policy of fleet.policies) {
    all.push({ kind: "policy", name: policy.name, text: textOf(policy.files), value: () => policyValue(policy) });
  }
  for (const { name, file, schema, tags } of fleet.tagTypes.values()) {
    const value = (): Value => new Map([["metadata_schema", schemaValue(schema)]]);
    all.push({ kind: "tag_type", name, text: textOf([file]) + schemaText(schema), value });
    for (const { name: tag, metadata } of tags.values()) {
      all.push({ kind: "tag", name: `${name}=${tag}`, text: printValue(metadata), value: () => metadata });
    }
  }
  const deviceSchema = schemaValue(fleet.deviceSchema);
  if (deviceSchema !== true && !sameValue(deviceSchema, new Map())) {
    all.push({ kind: "device_schema", name: "devices", text: printValue(deviceSchema), value: () => deviceSchema });
  }
  return new Map(all.map((definition) => [`${definition.kind} ${definition.name}`, definition]));
}

/** With the content of the files that it names in place of their paths, and its overrides by name. */
function policyValue({ document, schema, base, text, overrides }: Policy): Value {
  const value = new Map(isMap(document.value) ? document.value : []);
  value.delete("config_schema");
  if (schema) value.set("schema", schemaValue(schema));
  if (base) value.set("base", base.document.value);
  if (text?.template.kind === "text") {
    value.set("base", text.template.parts.map((part) => (typeof part === "string" ? part : part.text)).join(""));
  }
  const written = value.get("overrides");
  const byName = overrides.map(({ name }, i): [string, Value] => [
    name,
    removeAt(childOf(written, String(i)) ?? null, ["name"]),
  ]);
  const order = overrides.map(({ name }) => name);
  return value.set("overrides", new Map(byName)).set("override_order", order);
}

/** Removing an override, or adding one at the end, is told once and not as a new order too. */
function isImpliedOrder({ path, before, after }: Change): boolean {
  if (path[0] !== "override_order" || !isList(before) || !isList(after)) return false;
  return before.filter((name) => after.includes(name)).every((name, i) => name === after[i]);
}
