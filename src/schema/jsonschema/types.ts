import type { FieldType } from "../schema.ts";
import { allows, typeOf } from "./compare.ts";
import { listedValues, type Node } from "./node.ts";

/** `undefined` stands for every type. */
export type Types = ReadonlySet<FieldType> | undefined;

const known = new WeakMap<Node, Types>();

export function intersection(all: readonly Types[]): Types {
  const sets = all.filter((types) => types !== undefined);
  if (sets.length < 2) return sets[0];
  return new Set(sets.flatMap((types) => [...types]).filter((type) => sets.every((types) => allows(types, type))));
}

export function union(all: readonly Types[]): Types {
  return all.includes(undefined) ? undefined : new Set(all.flatMap((types) => [...(types ?? [])]));
}

/** The types that a schema lets through, by `type`, `enum` and `const`, over its references and branches. */
export function typesOf(node: Node): Types {
  if (known.has(node)) return known.get(node);
  known.set(node, undefined);
  // A listed `1.0` asks for a float to be written, unless `type` says integer.
  const listed = listedValues(node)?.map((value) =>
    typeof value === "number" && !node.types?.has("integer") ? "number" : typeOf(value),
  );
  const isFloatField = node.types?.has("number") && !node.types.has("integer");
  const types = intersection([
    node.refusesAll ? new Set() : node.types,
    listed && new Set(listed.map((type) => (type === "integer" && isFloatField ? "number" : type))),
    ...node.always.map(typesOf),
    ...node.choices.map(({ branches }) => union(branches.map(typesOf))),
  ]);
  known.set(node, types);
  return types;
}
