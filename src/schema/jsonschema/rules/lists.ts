import { isList, isNumber, type Value } from "../../../document/value.ts";
import { plural, showValue } from "../../show.ts";
import { equalityKey } from "../compare.ts";
import type { Node } from "../node.ts";
import type { Fault, Like, Rule, Run } from "../run.ts";

export function itemNode(node: Node, index: number): Node | undefined {
  return node.prefixItems[index] ?? node.items;
}

export function ofLists(
  fits: (list: readonly Value[], run: Run, like: Like) => boolean,
  explain: (list: readonly Value[], run: Run, like: Like) => readonly Fault[],
): Rule {
  return { fits: (value, run, like) => !isList(value) || fits(value, run, like), explain: explain as Rule["explain"] };
}

export const likeItem = (like: Like, index: number): Like => (isList(like) ? like[index] : undefined);

/** Checks each item against the schema that `nodesOf` gives its position, if any. */
export function itemsRule(
  nodesOf: (list: readonly Value[], run: Run, like: Like) => (index: number) => Node | undefined,
): Rule {
  return ofLists(
    (list, run, like) => {
      const nodeAt = nodesOf(list, run, like);
      run.steps += list.length;
      return list.every((item, i) => {
        const node = nodeAt(i);
        return !node || run.fitsAt(i, node, item, likeItem(like, i));
      });
    },
    (list, run, like) => {
      const nodeAt = nodesOf(list, run, like);
      return list.flatMap((item, i) => {
        const node = nodeAt(i);
        return node ? run.explainAt(i, node, item, likeItem(like, i)) : [];
      });
    },
  );
}

export function listRules(node: Node): Rule[] {
  return [
    ...(node.items || node.prefixItems.length > 0 ? [itemsRule(() => (index) => itemNode(node, index))] : []),
    ...(node.contains ? [containsRule(node, node.contains)] : []),
    ...(node.keywords.get("uniqueItems") === true ? [uniqueRule(node)] : []),
  ];
}

function containsRule(node: Node, contains: Node): Rule {
  const [least = 1, most = Number.POSITIVE_INFINITY] = ["minContains", "maxContains"].map((keyword) => {
    const limit = node.keywords.get(keyword);
    return isNumber(limit) ? Number(limit) : undefined;
  });
  const countIn = (list: readonly Value[], run: Run, like: Like): number =>
    list.filter((item, i) => run.fitsAt(i, contains, item, likeItem(like, i))).length;
  return ofLists(
    (list, run, like) => {
      const count = countIn(list, run, like);
      return count >= least && count <= most;
    },
    (list, run, like) => {
      const count = countIn(list, run, like);
      const expected = count < least ? `at least ${plural(least, "item")}` : `at most ${plural(most, "item")}`;
      const message = `expected ${expected} to fit the schema under contains, found ${count}`;
      return [{ path: [], message, node, keyword: "contains" }];
    },
  );
}

function uniqueRule(node: Node): Rule {
  const keysOf = (list: readonly Value[], run: Run): string[] => {
    const keys = list.map(equalityKey);
    for (const key of keys) run.steps += 4 + (key.length >>> 1);
    return keys;
  };
  return ofLists(
    (list, run) => new Set(keysOf(list, run)).size === list.length,
    (list, run) => {
      const firsts = new Map<string, number>();
      return keysOf(list, run).flatMap((key, i) => {
        const first = firsts.get(key) ?? i;
        firsts.set(key, first);
        if (first === i) return [];
        const message = `expected unique items, found ${showValue(list[i] as Value)} here and at position ${first}`;
        return { path: [String(i)], message, node, keyword: "uniqueItems" };
      });
    },
  );
}
