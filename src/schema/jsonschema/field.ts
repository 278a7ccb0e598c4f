import { isList, isMap, type Value } from "../../document/value.ts";
import type { Field } from "../schema.ts";
import { type Budget, Undecided } from "./budget.ts";
import { completeDefault } from "./defaults.ts";
import { linkSchema } from "./link.ts";
import { type Bound, closureOf, conditionalsOf, listedValues, type Node } from "./node.ts";
import { readNodes } from "./read-nodes.ts";
import { itemNode } from "./rules/lists.ts";
import { memberNodes } from "./rules/maps.ts";
import { type Fault, Run } from "./run.ts";
import { intersection, type Types, typesOf, union } from "./types.ts";

/** What a self-contained JSON Schema declares. Parts of it that make no sense declare nothing. */
export function fieldOfOutline(outline: Value): Field {
  const file = { name: "outline.json", value: outline, warnings: [], lineOf: () => 1 };
  const { root } = linkSchema(file, { byName: () => undefined, byAddress: () => undefined });
  return new Fields().of([readNodes(root).root]);
}

/** The fields of one schema. Paths with the same schemas share one, so a recursive schema has finitely many. */
export class Fields {
  /** Work on defaults, which has one limit for the whole schema. */
  readonly run = new Run();
  private readonly known = new Map<string, SchemaField>();

  of(sure: readonly Node[], possible: readonly Node[] = []): SchemaField {
    const [sureSet, possibleSet] = [[...new Set(sure)], [...new Set(possible)]];
    const key = `${sureSet.map(({ id }) => id)}|${possibleSet.map(({ id }) => id)}`;
    const field = this.known.get(key) ?? new SchemaField(this, sureSet, possibleSet);
    this.known.set(key, field);
    return field;
  }
}

export interface WrittenDefault {
  readonly node: Node;
  readonly value: Value;
  /** Why it is ignored, if it is. */
  readonly faults: readonly Fault[];
}

/** Keys that come from devices must not fill the memory. */
const MAX_UNLISTED_KEPT = 256;
const POSITION = /^(0|[1-9]\d*)$/;

export class SchemaField implements Field {
  /** The schemas that always apply here: those given, and what they take in by `$ref` and `allOf`. */
  readonly sure: readonly Node[];
  /** The schemas that apply here under some condition. */
  readonly possible: readonly Node[];
  readonly types: Types;
  readonly properties: readonly string[] | undefined;
  private children: Map<string, SchemaField> | undefined;
  private knownRequired: ReadonlySet<string> | undefined;
  private knownDefaults: readonly WrittenDefault[] | undefined;

  constructor(
    readonly fields: Fields,
    sure: readonly Node[],
    possible: readonly Node[],
  ) {
    this.sure = closureOf(sure);
    const branches = [...possible, ...this.sure.flatMap(conditionalsOf)];
    this.possible = closureOf(branches, (node) => [...node.always, ...conditionalsOf(node)]);
    this.types = intersection(sure.map(typesOf)) ?? (possible.length > 0 ? union(possible.map(typesOf)) : undefined);
    const listed = new Set([...this.sure, ...this.possible].flatMap(({ properties }) => [...properties.keys()]));
    this.properties = listed.size > 0 || this.isClosed ? [...listed] : undefined;
  }

  get isClosed(): boolean {
    return this.sure.some((node) => (node.additionalProperties ?? node.unevaluatedProperties)?.refusesAll);
  }

  get required(): ReadonlySet<string> {
    this.knownRequired ??= new Set(this.sure.flatMap(({ required }) => required));
    return this.knownRequired;
  }

  get default(): Value | undefined {
    return this.defaults.find(({ faults }) => faults.length === 0)?.value;
  }

  /** Each default that is written for this field, the nearest first. */
  get defaults(): readonly WrittenDefault[] {
    if (!this.knownDefaults) {
      // Judging a default of a recursive schema comes back here.
      this.knownDefaults = [];
      this.knownDefaults = this.sure.flatMap((node) => {
        const value = node.keywords.get("default");
        return value === undefined ? [] : { node, value, faults: this.faultsOfDefault(value) };
      });
    }
    return this.knownDefaults;
  }

  get facts(): ReadonlyMap<string, Value> {
    const facts = new Map<string, Value>();
    // A field that is one thing or null is described by that one thing.
    const branches = this.sure.flatMap(({ choices }) => choices.map(({ branches }) => branches));
    const isNull = (node: Node): boolean => [...(typesOf(node) ?? [""])].every((type) => type === "null");
    const lone = branches.map((each) => each.filter((node) => !isNull(node))).filter((each) => each.length === 1);
    const nodes = this.sure.length > 0 ? [...this.sure, ...closureOf(lone.flat())] : this.possible.slice(0, 1);
    for (const name of ["title", "description", "pattern"]) {
      const text = nodes.map(({ keywords }) => keywords.get(name)).find((each) => typeof each === "string");
      if (text !== undefined) facts.set(name, text);
    }
    for (const isUpper of [false, true]) {
      const bound = tightestBound(this.sure.length > 0 ? nodes : [], isUpper);
      const name = isUpper ? ["maximum", "exclusiveMaximum"] : ["minimum", "exclusiveMinimum"];
      if (bound) facts.set(name[Number(bound.isExclusive)] as string, bound.limit);
    }
    const listedIn = (each: readonly Node[]): Value[] | undefined => {
      const lists = each.map((node) => closureOf([node]).map(listedValues).find(Boolean) ?? (isNull(node) && [null]));
      return lists.every(Boolean) ? (lists as Value[][]).flat() : undefined;
    };
    const listed = this.sure.map(listedValues).find(Boolean) ?? branches.map(listedIn).find(Boolean);
    const allowed = listed?.filter((value) => this.faultsOf(value, new Run()).length === 0);
    return allowed ? facts.set("enum", allowed) : facts;
  }

  declares(key: string): boolean {
    const budget = { steps: 0 };
    return [...this.sure, ...this.possible].some((node) => {
      if (node.properties.has(key) || node.required.includes(key)) return true;
      const [explicit = node.unevaluatedProperties] = memberNodes(node, key, budget);
      return explicit !== undefined && !explicit.refusesAll;
    });
  }

  child(key: string): SchemaField {
    let child = this.children?.get(key);
    if (child) return child;
    const all = [...this.sure, ...this.possible];
    const isListed = all.some(({ properties }) => properties.has(key));
    const holdsItems = this.types?.has("array") ?? all.some((node) => node.items || node.prefixItems.length > 0);
    child = POSITION.test(key) && holdsItems && !isListed ? this.item(Number(key)) : this.member(key);
    this.children ??= new Map();
    if (isListed || this.children.size < MAX_UNLISTED_KEPT) this.children.set(key, child);
    return child;
  }

  member(key: string): SchemaField {
    const budget: Budget = { steps: 0 };
    return this.part((node) => memberNodes(node, key, budget), "unevaluatedProperties");
  }

  item(index: number): SchemaField {
    return this.part((node) => [itemNode(node, index) ?? []].flat(), "unevaluatedItems");
  }

  faultsOf(value: Value, run: Run): readonly Fault[] {
    return [...new Set(this.sure.flatMap((node) => run.explain(node, value)))];
  }

  private part(nodesIn: (node: Node) => Node[], rest: "unevaluatedProperties" | "unevaluatedItems"): SchemaField {
    const sure = this.sure.flatMap(nodesIn);
    const possible = this.possible.flatMap(nodesIn).filter((node) => !node.refusesAll);
    const isRest = sure.length === 0 && possible.length === 0;
    return this.fields.of(isRest ? this.sure.flatMap((node) => node[rest] ?? []) : sure, possible);
  }

  /** A default such as `{}` may leave to its children's defaults what the schema requires. */
  private faultsOfDefault(value: Value): readonly Fault[] {
    try {
      const faults = this.faultsOf(value, this.fields.run);
      const isContainer = isMap(value) || isList(value);
      return faults.length > 0 && isContainer ? this.faultsOf(completeDefault(this, value), this.fields.run) : faults;
    } catch (cause) {
      if (!(cause instanceof RangeError)) throw cause;
      throw new Undecided("a default and its schema nest too deeply", (this.sure[0] as Node).location);
    }
  }
}

export function tightestBound(nodes: readonly Node[], isUpper: boolean): (Bound & { node: Node }) | undefined {
  let tightest: (Bound & { node: Node }) | undefined;
  for (const node of nodes) {
    for (const bound of node.bounds) {
      if (bound.isUpper === isUpper && (!tightest || isTighter(bound, tightest))) tightest = { ...bound, node };
    }
  }
  return tightest;
}

export function isTighter(a: Bound, b: Bound): boolean {
  if (a.limit < b.limit || a.limit > b.limit) return a.limit < b.limit === a.isUpper;
  return a.isExclusive && !b.isExclusive;
}
