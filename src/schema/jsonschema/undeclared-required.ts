import { didYouMean } from "../../document/nearest.ts";
import { type Problem, warning } from "../../document/problem.ts";
import { showValue } from "../show.ts";
import { placeOf } from "./location.ts";
import { closureOf, conditionalsOf, type Node } from "./node.ts";

/** The search only gives warnings, so in a vast schema it ends early. */
const MAX_WORK = 300_000;
const MAX_HINTS = 50;

/** What all the schemas that describe one value declare between them. */
interface Declared {
  readonly names: ReadonlySet<string>;
  /** Those that declare keys without naming them. */
  readonly open: readonly Node[];
}

const inPlace = (node: Node): Node[] => [...node.always, ...conditionalsOf(node), ...(node.not ? [node.not] : [])];
const describesRest = ({ additionalProperties }: Node): boolean => (additionalProperties?.keywords.size ?? 0) > 0;

/** Warns of each `required` name that none of the schemas for the same value declares. */
export function undeclaredRequired(nodes: readonly Node[]): Problem[] {
  const users: Node[][] = nodes.map(() => []);
  for (const node of nodes) for (const part of inPlace(node)) users[part.id]?.push(node);
  const holders = new Map(nodes.flatMap((node) => [...node.properties].map(([key, part]) => [part, { node, key }])));
  const budget = { steps: 0 };

  const closure = (from: readonly Node[], next: (node: Node) => readonly Node[]): Node[] => {
    const found = budget.steps > MAX_WORK ? [] : closureOf(from, next);
    budget.steps += found.length;
    return found;
  };
  const topsOf = (node: Node): Node[] =>
    closure([node], ({ id }) => users[id] as Node[]).filter(
      (each) => users[each.id]?.length === 0 || holders.has(each),
    );
  /** A property also goes by what the other branches of its parent say of it. */
  const withCousins = (top: Node, depth = 0): Node[] => {
    const holder = depth < 3 ? holders.get(top) : undefined;
    const parents = holder ? topsOf(holder.node).flatMap((each) => withCousins(each, depth + 1)) : [];
    return [top, ...closure(parents, inPlace).flatMap(({ properties }) => properties.get(holder?.key ?? "") ?? [])];
  };
  const known = new Map<string, Declared>();
  const declaredAround = (node: Node): Declared => {
    const tops = topsOf(node);
    const key = String(tops.map(({ id }) => id));
    if (!known.has(key)) {
      const group = closure(
        tops.flatMap((top) => withCousins(top)),
        inPlace,
      );
      const names = new Set(group.flatMap(({ properties }) => [...properties.keys()]));
      budget.steps += names.size;
      known.set(key, { names, open: group.filter((each) => each.patternProperties.length > 0 || describesRest(each)) });
    }
    return known.get(key) as Declared;
  };

  const problems: Problem[] = [];
  for (const node of nodes) {
    for (const [i, key] of node.required.entries()) {
      if (node.properties.has(key)) continue;
      const { names, open } = declaredAround(node);
      budget.steps += open.length;
      if (budget.steps > MAX_WORK) return problems;
      const matches = ({ patternProperties }: Node): boolean =>
        patternProperties.some(([each]) => each.test(key, budget));
      if (names.has(key) || open.some((each) => describesRest(each) || matches(each))) continue;
      const hint = problems.length < MAX_HINTS ? didYouMean(key, names) : "";
      const place = placeOf(node.location, "required", String(i));
      problems.push(warning(`${showValue(key)} is required, but no property declares it${hint}`, place));
    }
  }
  return problems;
}
