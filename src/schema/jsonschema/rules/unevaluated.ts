import { isMap, type Value, type ValueMap } from "../../../document/value.ts";
import { closureOf, type Node } from "../node.ts";
import type { Like, MemberTest, Rule, Run } from "../run.ts";
import { itemNode, itemsRule, likeItem } from "./lists.ts";
import { describeForbidden, inMapOrder, likeAt, memberNodes, ofMaps } from "./maps.ts";

export function unevaluatedRules(node: Node): Rule[] {
  return [
    ...(node.unevaluatedProperties ? [propertiesRule(node, node.unevaluatedProperties)] : []),
    ...(node.unevaluatedItems ? [restOfItemsRule(node, node.unevaluatedItems)] : []),
  ];
}

/**
 * The schemas that count as having evaluated parts of `value`. One that must fit counts even if it does not, and so do
 * the branches of a choice with no fit: the verdict is no either way, and their keys are not reported as unknown too.
 */
function appliedNodes(node: Node, value: Value, run: Run, like: Like): Node[] {
  return closureOf([node], ({ always, choices, condition, whenTrue, whenFalse, dependentSchemas }) => {
    const next = [...always];
    for (const { branches } of choices) {
      const fitting = branches.filter((branch) => run.fits(branch, value, like));
      for (const branch of fitting.length > 0 ? fitting : branches) next.push(branch);
    }
    if (condition) {
      const taken = run.fits(condition, value, like) ? [condition, whenTrue] : [whenFalse];
      next.push(...taken.filter((each) => each !== undefined));
    }
    for (const [key, dependent] of dependentSchemas) if (isMap(value) && value.has(key)) next.push(dependent);
    run.spend(4 + next.length, node);
    return next;
  });
}

function propertiesRule(node: Node, rest: Node): Rule {
  const isEvaluatedBy = (nodes: readonly Node[], key: string, run: Run): boolean => {
    run.spend(nodes.length, node);
    return nodes.some(
      (each) => (each !== node && each.unevaluatedProperties) || memberNodes(each, key, run).length > 0,
    );
  };
  const sure = closureOf([node]);
  const isSurelyEvaluated: MemberTest = (key, _child, run) => isEvaluatedBy(sure, key, run);
  const refusedKeys = (map: ValueMap, run: Run, like: Like): readonly string[] => {
    const open = run.failingKeys(isSurelyEvaluated, map, like);
    const applied = open.length > 0 ? appliedNodes(node, map, run, like) : [];
    return open.filter(
      (key) => !isEvaluatedBy(applied, key, run) && !run.fitsAt(key, rest, map.get(key) as Value, likeAt(like, key)),
    );
  };
  return ofMaps(
    (map, run, like) => refusedKeys(map, run, like).length === 0,
    (map, run, like) => {
      const applied = appliedNodes(node, map, run, like);
      return inMapOrder(refusedKeys(map, run, like), map).flatMap((key, rank) =>
        rest.refusesAll
          ? { path: [key], message: describeForbidden(key, rank, map, applied), node, keyword: "unevaluatedProperties" }
          : run.explainAt(key, rest, map.get(key) as Value, likeAt(like, key)),
      );
    },
  );
}

function restOfItemsRule(node: Node, rest: Node): Rule {
  return itemsRule((list, run, like) => {
    const applied = appliedNodes(node, list, run, like);
    const evaluates = (each: Node, index: number): boolean => {
      if (itemNode(each, index) || (each !== node && each.unevaluatedItems)) return true;
      if (!each.contains || each.location.resource?.dialect.draft !== "2020-12") return false;
      return run.fitsAt(index, each.contains, list[index] as Value, likeItem(like, index));
    };
    return (index) => {
      run.spend(applied.length, node);
      return applied.some((each) => evaluates(each, index)) ? undefined : rest;
    };
  });
}
