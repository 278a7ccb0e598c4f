import { toPointer } from "../../document/pointer.ts";
import { childOf, isList, isMap, kindOf, type Value } from "../../document/value.ts";
import { printValue } from "../../document/value-text.ts";
import type { Shape } from "../../fleet/shape.ts";
import type { FileField } from "../../protocol/device-file.ts";

/** A schema may refer to itself, so the keys that a file lacks are followed only so far. */
const ABSENT = { depth: 3, most: 10_000 };

function factsOf(shape: Shape): Partial<FileField> {
  // The policy schema comes first, and is never wider than the config schema.
  const fact = (name: string): Value | undefined =>
    shape.fields.map(({ facts }) => facts.get(name)).find((value) => value !== undefined);
  const printed = (value: Value | undefined): string | undefined =>
    value === undefined ? undefined : printValue(value);
  const words = (name: string): string | undefined => {
    const text = fact(name);
    return typeof text === "string" ? text : undefined;
  };
  const choices = fact("enum");
  return {
    types: shape.types && [...shape.types].filter((type) => type !== "integer" || shape.wantsInteger),
    title: words("title"),
    description: words("description"),
    default: printed(shape.default),
    enum: isList(choices) ? choices.map((choice) => printValue(choice)) : undefined,
    minimum: printed(fact("minimum")),
    maximum: printed(fact("maximum")),
    exclusive_minimum: printed(fact("exclusiveMinimum")),
    exclusive_maximum: printed(fact("exclusiveMaximum")),
    pattern: words("pattern"),
  };
}

/** Every value of a file in its order, each map followed by the declared keys that it lacks. `patched` holds pointers. */
export function fieldsOf(root: Shape, whole: Value, patched: ReadonlySet<string>): FileField[] {
  const fields: FileField[] = [];
  let absent = 0;
  const visit = (
    shape: Shape,
    value: Value | undefined,
    at: Pick<FileField, "path" | "required" | "patched">,
    depth: number,
  ): void => {
    const declared = shape.fields.flatMap(({ properties }) => properties ?? []);
    const opens = isMap(value) || (value === undefined && depth < ABSENT.depth && !patched.has(at.path));
    const keys = new Set(opens ? [...(isMap(value) ? value.keys() : []), ...declared] : []);
    if (keys.size === 0) {
      const sides =
        value === undefined ? { value: null, kind: null } : { value: printValue(value), kind: kindOf(value) };
      fields.push({ ...at, ...sides, ...factsOf(shape) });
    }
    for (const key of keys) {
      const child = childOf(value, key);
      if (child === undefined && ++absent > ABSENT.most) continue;
      const path = at.path + toPointer([key]);
      const required = value !== undefined && shape.fields.some((field) => field.required.has(key));
      const next = { path, required, patched: at.patched || patched.has(path) };
      visit(shape.child(key), child, next, child === undefined ? depth + 1 : 0);
    }
  };
  visit(root, whole, { path: "", required: true, patched: patched.has("") }, 0);
  return fields;
}
