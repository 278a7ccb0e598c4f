import type { Value } from "../../document/value.ts";
import { tightestBound } from "./bounds.ts";
import type { SchemaField } from "./field.ts";
import { closureOf, listedValues, type Node } from "./node.ts";
import { Run } from "./run.ts";
import { typesOf } from "./types.ts";

/** What a form needs to know of a field. */
export function factsOf(field: SchemaField): ReadonlyMap<string, Value> {
  const facts = new Map<string, Value>();
  // A field that is one thing or null is described by that one thing.
  const branches = field.sure.flatMap(({ choices }) => choices.map(({ branches }) => branches));
  const isNull = (node: Node): boolean => [...(typesOf(node) ?? [""])].every((type) => type === "null");
  const lone = branches.map((each) => each.filter((node) => !isNull(node))).filter((each) => each.length === 1);
  const nodes = field.sure.length > 0 ? [...field.sure, ...closureOf(lone.flat())] : field.possible.slice(0, 1);
  for (const name of ["title", "description", "pattern"]) {
    const text = nodes.map(({ keywords }) => keywords.get(name)).find((each) => typeof each === "string");
    if (text !== undefined) facts.set(name, text);
  }
  for (const isUpper of [false, true]) {
    const bound = tightestBound(field.sure.length > 0 ? nodes : [], isUpper);
    const name = isUpper ? ["maximum", "exclusiveMaximum"] : ["minimum", "exclusiveMinimum"];
    if (bound) facts.set(name[Number(bound.isExclusive)] as string, bound.limit);
  }
  const listedIn = (each: readonly Node[]): Value[] | undefined => {
    const lists = each.map((node) => closureOf([node]).map(listedValues).find(Boolean) ?? (isNull(node) && [null]));
    return lists.every(Boolean) ? (lists as Value[][]).flat() : undefined;
  };
  const listed = field.sure.map(listedValues).find(Boolean) ?? branches.map(listedIn).find(Boolean);
  const run = new Run();
  const allowed = listed?.filter((value) => field.sure.every((node) => run.fits(node, value)));
  return allowed ? facts.set("enum", allowed) : facts;
}
