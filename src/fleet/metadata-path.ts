import { childOf, isMap, type Path, type Value } from "../document/value.ts";
import type { Field } from "../schema/schema.ts";

// A metadata key may hold dots, so the parts of a reference can join into keys in more than one way.

/** Every path in `value` that the parts can mean. */
export function pathsIn(value: Value | undefined, parts: Path): Path[] {
  if (value === undefined) return [];
  if (parts.length === 0) return [[]];
  const paths: Path[] = [];
  for (let n = 1; n <= (isMap(value) ? parts.length : 1); n++) {
    const key = parts.slice(0, n).join(".");
    for (const rest of pathsIn(childOf(value, key), parts.slice(n))) paths.push([key, ...rest]);
  }
  return paths;
}

const listed = new WeakMap<Field, ReadonlySet<string>>();

export function lists(field: Field, key: string): boolean {
  return listed.getOrInsertComputed(field, ({ properties }) => new Set(properties)).has(key);
}

/** The path that a metadata schema makes of the parts, with the field that holds each key. */
export function* declaredSteps(root: Field, parts: Path): Generator<{ key: string; parent: Field }> {
  let parent = root;
  for (let start = 0; start < parts.length; ) {
    let end = parts.length;
    while (end > start + 1 && !lists(parent, parts.slice(start, end).join("."))) end--;
    const key = parts.slice(start, end).join(".");
    yield { key, parent };
    parent = parent.child(key);
    start = end;
  }
}

/** Whether the first key that `metadata` lacks on this path is one that its schema lists and does not require. */
export function isDeclaredOptional(root: Field, metadata: Value, parts: Path): boolean {
  let value: Value | undefined = metadata;
  for (const { key, parent } of declaredSteps(root, parts)) {
    value = childOf(value, key);
    if (value === undefined) return lists(parent, key) && !parent.required.has(key);
  }
  return false;
}
