import type { Value } from "../../document/value.ts";
import { equalityKey } from "./compare.ts";
import { NOTES } from "./dialect.ts";
import { closureOf, listedValues, type Node } from "./node.ts";
import { typesOf } from "./types.ts";

export type Members = (key: string) => Value | undefined;

/** `undefined` where the schema lists no values, or there is no value to compare. */
function isListed(node: Node, value: Value | undefined): boolean | undefined {
  const lists = closureOf([node])
    .map(listedValues)
    .filter((list) => list !== undefined);
  if (value === undefined || lists.length === 0) return undefined;
  const key = equalityKey(value);
  return lists.every((list) => list.some((listed) => equalityKey(listed) === key));
}

function isRuledOut(branch: Node, members: Members): boolean {
  return (
    typesOf(branch)?.has("object") === false ||
    closureOf([branch]).some(({ properties }) =>
      properties.entries().some(([key, node]) => isListed(node, members(key)) === false),
    )
  );
}

function surelyHolds({ keywords, properties, required }: Node, members: Members): boolean {
  const hasOnly = (all: Node["keywords"], ...known: string[]): boolean =>
    all.keys().every((keyword) => known.includes(keyword) || NOTES.has(keyword));
  return (
    hasOnly(keywords, "properties", "required", "type") &&
    required.every((key) => members(key) !== undefined) &&
    properties.entries().every(([key, node]) => hasOnly(node.keywords, "const", "enum") && isListed(node, members(key)))
  );
}

/** `sure`, and the branches of its `oneOf`, `anyOf` and `if` that a map's fixed keys (`const`, `enum`) choose. */
export function withTakenBranches(sure: readonly Node[], members: Members): Node[] {
  return closureOf(sure, ({ always, choices, condition, whenTrue, whenFalse }) => {
    const chosen = choices
      .map(({ branches }) => branches.filter((branch) => !isRuledOut(branch, members)))
      .filter((left) => left.length === 1);
    const consequence =
      condition && (isRuledOut(condition, members) ? whenFalse : surelyHolds(condition, members) && whenTrue);
    return [...always, ...chosen.flat(), ...(consequence ? [consequence] : [])];
  });
}

/** The keys whose values can choose among these schemas. */
export function choosingKeys(all: readonly Node[]): string[] {
  const keys = all.flatMap(({ properties, condition }) => [
    ...[...properties].flatMap(([key, node]) => (closureOf([node]).some(listedValues) ? [key] : [])),
    ...(condition?.required ?? []),
  ]);
  return [...new Set(keys)];
}

/** The same for maps that take the same branches. */
export function choiceOf(keys: readonly string[], members: Members): string {
  const values = keys.map((key) => members(key));
  return values.map((value) => (value === undefined ? "" : equalityKey(value))).join("\n");
}
