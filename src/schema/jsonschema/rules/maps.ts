import { didYouMean, nearestName } from "../../../document/nearest.ts";
import { isMap, type Value, type ValueMap } from "../../../document/value.ts";
import { either, showValue } from "../../show.ts";
import type { Budget } from "../budget.ts";
import type { Node } from "../node.ts";
import type { Fault, Like, MemberTest, Rule, Run } from "../run.ts";

/** Finding the nearest name is costly, so a map with very many wrong keys gets it for the first few. */
const MAX_HINTS = 20;

/** The schemas that `node` itself gives to the value at `key`. */
export function memberNodes(node: Node, key: string, budget: Budget): Node[] {
  const listed = node.properties.get(key);
  const nodes = listed ? [listed] : [];
  for (const [pattern, each] of node.patternProperties) if (pattern.test(key, budget)) nodes.push(each);
  return nodes.length === 0 && node.additionalProperties ? [node.additionalProperties] : nodes;
}

export function inMapOrder(keys: readonly string[], map: ValueMap): string[] {
  const wanted = new Set(keys);
  return [...map.keys()].filter((key) => wanted.has(key));
}

/** `listers` are the schemas whose keys would have been allowed. */
export function describeForbidden(key: string, rank: number, map: ValueMap, listers: readonly Node[]): string {
  const found = `found the key ${showValue(key)}`;
  if (rank >= MAX_HINTS) return `expected only keys that the schema lists, ${found}`;
  const names = [...new Set(listers.flatMap(({ properties }) => [...properties.keys()]))];
  const patterns = listers.flatMap((node) => node.patternProperties.map(([{ source }]) => showValue(source)));
  const allowed = [...names.map(showValue), ...patterns.map((source) => `keys that match ${source}`)];
  const absent = names.filter((name) => !map.has(name));
  const hint = didYouMean(key, absent) || didYouMean(key, names);
  if (hint || allowed.length > 8) return `expected only keys that the schema lists, ${found}${hint}`;
  return `expected ${allowed.length > 0 ? `only ${either(allowed)}` : "no keys"}, ${found}`;
}

export function ofMaps(
  fits: (map: ValueMap, run: Run, like: Like) => boolean,
  explain: (map: ValueMap, run: Run, like: Like) => readonly Fault[],
): Rule {
  return { fits: (value, run, like) => !isMap(value) || fits(value, run, like), explain: explain as Rule["explain"] };
}

export const likeAt = (like: Like, key: string): Like => (isMap(like) ? like.get(key) : undefined);

export function mapRules(node: Node): Rule[] {
  const hasMembers = node.properties.size > 0 || node.patternProperties.length > 0 || node.additionalProperties;
  return [
    ...(node.required.length > 0 ? [requiredRule(node)] : []),
    ...(hasMembers ? [membersRule(node)] : []),
    ...(node.propertyNames ? [namesRule(node, node.propertyNames)] : []),
    ...[...node.dependentRequired].map(([key, needed]) => dependentRule(node, key, needed)),
    ...[...node.dependentSchemas].map(([key, dependent]) =>
      ofMaps(
        (map, run, like) => !map.has(key) || run.fits(dependent, map, like),
        (map, run, like) => run.explain(dependent, map, like),
      ),
    ),
  ];
}

function requiredRule(node: Node): Rule {
  return ofMaps(
    (map, run, like) => run.missingKeys(node.required, map, like).length === 0,
    (map, run, like) => {
      const unlisted = node.properties.size > 0 ? [...map.keys()].filter((key) => !node.properties.has(key)) : [];
      return run.missingKeys(node.required, map, like).map((key, rank) => {
        const nearest = rank < MAX_HINTS ? nearestName(key, unlisted.slice(0, 1000)) : undefined;
        const hint = nearest === undefined ? "" : `; is ${showValue(nearest)} a misspelling of it?`;
        const message = `expected the required key ${showValue(key)}, found it missing${hint}`;
        return { path: [key], message, node, keyword: "required" };
      });
    },
  );
}

function membersRule(node: Node): Rule {
  const { properties, patternProperties, additionalProperties } = node;
  const byPatterns: MemberTest = (key, child, run, like) =>
    memberNodes(node, key, run).every((each) => run.fitsAt(key, each, child, like));
  const byName: MemberTest = (key, child, run, like) => {
    const only = properties.get(key) ?? additionalProperties;
    return !only || run.fitsAt(key, only, child, like);
  };
  const test = patternProperties.length > 0 ? byPatterns : byName;
  return ofMaps(
    (map, run, like) => run.failingKeys(test, map, like).length === 0,
    (map, run, like) =>
      inMapOrder(run.failingKeys(test, map, like), map).flatMap((key, rank) =>
        memberNodes(node, key, run).flatMap((each) => {
          if (each !== additionalProperties || !each.refusesAll) {
            return run.explainAt(key, each, map.get(key) as Value, likeAt(like, key));
          }
          const message = describeForbidden(key, rank, map, [node]);
          return { path: [key], message, node, keyword: "additionalProperties" };
        }),
      ),
  );
}

function namesRule(node: Node, names: Node): Rule {
  const test: MemberTest = (key, _child, run) => run.fitsAt(key, names, key, undefined);
  return ofMaps(
    (map, run, like) => run.failingKeys(test, map, like).length === 0,
    (map, run, like) =>
      inMapOrder(run.failingKeys(test, map, like), map)
        .flatMap((key) => run.explainAt(key, names, key, undefined))
        .map((fault) => ({ ...fault, message: `as a key: ${fault.message}`, node, keyword: "propertyNames" })),
  );
}

function dependentRule(node: Node, key: string, needed: readonly string[]): Rule {
  const keyword = node.keywords.has("dependencies") ? "dependencies" : "dependentRequired";
  return ofMaps(
    (map, run, like) => {
      run.steps++;
      return !map.has(key) || run.missingKeys(needed, map, like).length === 0;
    },
    (map, run, like) =>
      run.missingKeys(needed, map, like).map((missing) => {
        const message = `expected the key ${showValue(missing)}, required with ${showValue(key)}, found it missing`;
        return { path: [missing], message, node, keyword };
      }),
  );
}
