import { toPointer } from "../../document/pointer.ts";
import { InputError, listNames } from "../../document/problem.ts";
import { pathOf, placeOf } from "./location.ts";
import { conditionalsOf, type Node } from "./node.ts";

const MAX_CHAIN = 100;

/** Refuses schemas that apply to the same value in a circle, or in a chain too long to follow. */
export function checkCycles(nodes: readonly Node[]): void {
  const lengths = new Map<Node, number>();
  const chain: Node[] = [];

  const lengthOf = (node: Node): number => {
    if (node.below.size === 0) return 1;
    let length = lengths.get(node);
    if (length === undefined && chain.length < MAX_CHAIN) {
      if (chain.includes(node)) throw cycleError(chain.slice(chain.indexOf(node)));
      chain.push(node);
      const next = [...node.always, ...conditionalsOf(node), ...(node.not ? [node.not] : [])];
      length = 1 + next.reduce((longest, each) => Math.max(longest, lengthOf(each)), 0);
      lengths.set(node, length);
      chain.pop();
    }
    if (length !== undefined && length <= MAX_CHAIN) return length;
    const message = `expected at most ${MAX_CHAIN} references and choices in a row for one value, found more`;
    throw new InputError(message, placeOf((chain[0] ?? node).location));
  };
  for (const node of nodes) lengthOf(node);
}

function cycleError(cycle: readonly Node[]): InputError {
  const { location } = cycle.at(-1) as Node;
  const names = cycle.map(({ location: each }) => {
    return `${each.file === location.file ? "" : each.file.name}#${toPointer(pathOf(each))}`;
  });
  const message = `$ref cycle: checking a value would never end, as it goes round through ${listNames(names)}`;
  return new InputError(message, placeOf(location, "$ref"));
}
