import type { Value, ValueMap } from "../../document/value.ts";
import type { FieldType } from "../schema.ts";
import type { Location } from "./location.ts";
import type { Pattern } from "./pattern.ts";
import type { Rule } from "./run.ts";

export interface Bound {
  readonly keyword: string;
  readonly limit: bigint | number;
  readonly isUpper: boolean;
  readonly isExclusive: boolean;
}

export interface Choice {
  readonly keyword: "anyOf" | "oneOf";
  readonly branches: readonly Node[];
}

/** One schema, with its references followed and its dialect's spelling evened out to that of 2020-12. */
export class Node {
  /** As written, but only the keywords that have an effect, and the notes. */
  keywords: ValueMap = NO_ENTRIES;
  types: ReadonlySet<FieldType> | undefined;
  bounds: readonly Bound[] = NONE;
  pattern: Pattern | undefined;

  /** From `$ref`, `$dynamicRef` and `allOf`. */
  always: readonly Node[] = NONE;
  choices: readonly Choice[] = NONE;
  not: Node | undefined;
  condition: Node | undefined;
  whenTrue: Node | undefined;
  whenFalse: Node | undefined;

  properties: ReadonlyMap<string, Node> = NO_ENTRIES;
  patternProperties: readonly (readonly [Pattern, Node])[] = NONE;
  additionalProperties: Node | undefined;
  unevaluatedProperties: Node | undefined;
  propertyNames: Node | undefined;
  required: readonly string[] = NONE;
  dependentRequired: ReadonlyMap<string, readonly string[]> = NO_ENTRIES;
  dependentSchemas: ReadonlyMap<string, Node> = NO_ENTRIES;

  prefixItems: readonly Node[] = NONE;
  items: Node | undefined;
  unevaluatedItems: Node | undefined;
  contains: Node | undefined;

  /** Every schema that this one applies, to the value or to its parts, by the keyword and key that hold it. */
  readonly below = new Map<string, Node>();
  /** Whether there is a default here or below. */
  leadsToDefault = false;
  /** Whether a map may be required here or below, which filling in defaults would create. */
  leadsToRequiredMap = false;
  /** Made on first use. */
  rules: readonly Rule[] | undefined;

  constructor(
    readonly id: number,
    readonly location: Location,
  ) {}

  get refusesAll(): boolean {
    return this.location.value === false;
  }
}

const NONE: readonly never[] = [];
const NO_ENTRIES: ReadonlyMap<string, never> = new Map<string, never>();

/** The schemas that apply to the same value under some condition. */
export function conditionalsOf(node: Node): Node[] {
  const branches = node.choices.flatMap(({ branches }) => branches);
  const parts = [node.condition, node.whenTrue, node.whenFalse, ...node.dependentSchemas.values()];
  return [...branches, ...parts.filter((part) => part !== undefined)];
}

/** `nodes` and all that `next` leads to, each once, a schema before those that it refers to. */
export function closureOf(
  nodes: readonly Node[],
  next: (node: Node) => readonly Node[] = ({ always }) => always,
): Node[] {
  const found = new Set<Node>();
  const waiting = nodes.toReversed();
  for (let node = waiting.pop(); node; node = waiting.pop()) {
    if (found.has(node)) continue;
    found.add(node);
    for (const each of next(node).toReversed()) waiting.push(each);
  }
  return [...found];
}

/** The values that `const` or `enum` allows. */
export function listedValues({ keywords }: Node): readonly Value[] | undefined {
  const [only, listed] = [keywords.get("const"), keywords.get("enum")];
  return only !== undefined ? [only] : Array.isArray(listed) ? listed : undefined;
}

/** Whether a schema says anything of the members or items of a value. */
export const hasParts = (node: Node): boolean =>
  node.properties.size + node.patternProperties.length + node.prefixItems.length > 0 ||
  [node.additionalProperties, node.unevaluatedProperties, node.items, node.unevaluatedItems].some(
    (part) => part && part.keywords.size > 0,
  );
