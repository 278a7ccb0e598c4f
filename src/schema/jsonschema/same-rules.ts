import { isList, isMap, sameValue, type Value } from "../../document/value.ts";
import type { Budget } from "./budget.ts";
import { NOTES, SUBSCHEMAS } from "./dialect.ts";
import type { Node } from "./node.ts";

/** A keyword's own content: its subschemas and targets are compared as nodes. */
function contentOf(keyword: string, operand: Value | undefined): Value | undefined {
  if (keyword === "dependencies" && isMap(operand)) return new Map([...operand].filter(([, each]) => isList(each)));
  return operand !== undefined && (SUBSCHEMAS.has(keyword) || keyword.startsWith("$")) ? null : operand;
}

const rulesIn = ({ keywords }: Node): string[] => [...keywords.keys()].filter((keyword) => !NOTES.has(keyword));

/** Whether two schemas say the same with these keywords, through all their references. Notes do not count. */
export function haveSameRules(a: Node, b: Node, keywords: readonly string[] | undefined, budget: Budget): boolean {
  const seen = new Set<string>();
  const waiting: [Node, Node, readonly string[] | undefined][] = [[a, b, keywords]];
  for (const [left, right, only] of waiting) {
    if (left.refusesAll !== right.refusesAll) return false;
    for (const keyword of only ?? new Set([...rulesIn(left), ...rulesIn(right)])) {
      const [one, other] = [left, right].map((node) => contentOf(keyword, node.keywords.get(keyword)));
      if (!sameValue(one, other)) return false;
    }
    budget.steps += 20 * (1 + left.below.size + right.below.size);
    for (const name of new Set([...left.below.keys(), ...right.below.keys()])) {
      if (only && !only.includes(name.split("/")[0] as string)) continue;
      const [one, other] = [left.below.get(name), right.below.get(name)];
      if (!one || !other) return false;
      if (!seen.has(`${one.id} ${other.id}`)) waiting.push([one, other, undefined]);
      seen.add(`${one.id} ${other.id}`);
    }
  }
  return true;
}
