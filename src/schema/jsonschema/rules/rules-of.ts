import type { Node } from "../node.ts";
import type { Rule } from "../run.ts";
import { choiceRules } from "./choices.ts";
import { listRules } from "./lists.ts";
import { mapRules } from "./maps.ts";
import { unevaluatedRules } from "./unevaluated.ts";
import { valueRules } from "./values.ts";

/** Makes a node's rules and keeps them on it. */
export function rulesOf(node: Node): readonly Rule[] {
  node.rules = [
    ...valueRules(node),
    ...mapRules(node),
    ...listRules(node),
    ...choiceRules(node),
    ...unevaluatedRules(node),
  ];
  return node.rules;
}
