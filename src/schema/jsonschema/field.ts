import { childOf, isList, isMap, type Value, valueAt } from "../../document/value.ts";
import type { Field } from "../schema.ts";
import { type Budget, MAX_STEPS, Undecided } from "./budget.ts";
import { completeDefault } from "./defaults.ts";
import { factsOf } from "./facts.ts";
import { linkSchema } from "./link.ts";
import { pathOf } from "./location.ts";
import { closureOf, conditionalsOf, type Node } from "./node.ts";
import { readNodes } from "./read-nodes.ts";
import { itemNode } from "./rules/lists.ts";
import { memberNodes } from "./rules/maps.ts";
import { type Fault, Run } from "./run.ts";
import { choiceOf, choosingKeys, type Members, withTakenBranches } from "./taken-branches.ts";
import { intersection, type Types, typesOf, union } from "./types.ts";

const OUTLINE = "(outline)";
/** In an outline, marks a field that the language gives a value, though not one that `default` could state. */
export const SUPPLIED = "x-miru-supplied";
/** In an outline, the `file` and `line` of a default in the language's own source. */
export const WRITTEN_AT = "x-miru-written-at";

/** What a self-contained JSON Schema declares. Parts of it that make no sense declare nothing. */
export function fieldOfOutline(outline: Value, nameOfFile?: (file: string) => string): Field {
  const file = { name: OUTLINE, value: outline, warnings: [], lineOf: () => 1 };
  const { root } = linkSchema(file, { byName: () => undefined, byAddress: () => undefined });
  const { root: top, nodes } = readNodes(root);
  return new Fields(nodes.length, nameOfFile).of([top]);
}

/** The fields of one schema. Paths with the same schemas share one, so a recursive schema has finitely many. */
export class Fields {
  /** Work on defaults, which has one limit for the whole schema. */
  readonly run = new Run();
  plans = 0;
  private overspent = 0;
  private readonly known = new Map<string, SchemaField>();

  constructor(
    readonly subschemas: number,
    readonly nameOfFile = (file: string): string => file,
  ) {}

  /**
   * Looking up a key may cost a few steps for each of its characters. What it costs beyond that adds up until the
   * program next waits, so that many keys together cannot stall it either.
   */
  metered<T>(key: string, nodes: readonly Node[], work: (budget: Budget) => T): T {
    const budget = { steps: this.overspent - 50 * (20 + key.length) + 10 * nodes.length };
    try {
      if (budget.steps <= MAX_STEPS) return work(budget);
      throw new Undecided(`finding its fields takes more than ${MAX_STEPS} steps`, (nodes[0] as Node).location);
    } finally {
      if (budget.steps > 0 && this.overspent === 0) queueMicrotask(() => this.forgive());
      this.overspent = Math.max(this.overspent, Math.min(budget.steps, MAX_STEPS));
    }
  }

  private forgive(): void {
    this.overspent = 0;
  }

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
  readonly isConditional: boolean;
  private readonly all: readonly Node[];
  private listed: readonly string[] | undefined;
  private members: Map<string, SchemaField> | undefined;
  /** One for each of the leading items, then one for all the rest. */
  private items: SchemaField[] | undefined;
  private choosing: { readonly keys: readonly string[]; readonly fields: Map<string, SchemaField> } | undefined;
  private knownFacts: ReadonlyMap<string, Value> | undefined;
  private knownRequired: ReadonlySet<string> | undefined;
  private knownDefaults: readonly WrittenDefault[] | undefined;

  constructor(
    readonly fields: Fields,
    sure: readonly Node[],
    possible: readonly Node[],
  ) {
    this.sure = closureOf(sure);
    this.isConditional = possible.length > 0;
    const branches = [...possible, ...this.sure.flatMap(conditionalsOf)];
    this.possible = closureOf(branches, (node) => [...node.always, ...conditionalsOf(node)]);
    this.types = intersection(sure.map(typesOf)) ?? (possible.length > 0 ? union(possible.map(typesOf)) : undefined);
    this.all = this.possible.length > 0 ? [...this.sure, ...this.possible] : this.sure;
    fields.metered("", this.all, () => {});
  }

  get properties(): readonly string[] | undefined {
    this.listed ??= [...new Set(this.all.flatMap(({ properties }) => [...properties.keys()]))];
    return this.listed.length > 0 || this.isClosed ? this.listed : undefined;
  }

  get isClosed(): boolean {
    return this.sure.some((node) => (node.additionalProperties ?? node.unevaluatedProperties)?.refusesAll);
  }

  get isSupplied(): boolean {
    return this.sure.some(({ location }) => location.file.name === OUTLINE && childOf(location.value, SUPPLIED));
  }

  get required(): ReadonlySet<string> {
    this.knownRequired ??= new Set(this.sure.flatMap(({ required }) => required));
    return this.knownRequired;
  }

  get default(): Value | undefined {
    return this.defaults.find(({ faults }) => faults.length === 0)?.value;
  }

  get defaultAt(): Field["defaultAt"] {
    const { location } = this.defaults.find(({ faults }) => faults.length === 0)?.node ?? {};
    if (!location) return undefined;
    if (location.file.name === OUTLINE) {
      const [file, line] = ["file", "line"].map((key) => valueAt(location.value, [WRITTEN_AT, key]));
      return typeof file === "string" && line ? { file: this.fields.nameOfFile(file), line: Number(line) } : undefined;
    }
    return { file: location.file.name, line: location.file.lineOf([...pathOf(location), "default"]) };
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
    this.knownFacts ??= factsOf(this);
    return this.knownFacts;
  }

  declares(key: string): boolean {
    const isDeclaredBy = (node: Node, budget: Budget): boolean => {
      if (node.properties.has(key) || node.required.includes(key)) return true;
      const [explicit = node.unevaluatedProperties] = memberNodes(node, key, budget);
      return explicit !== undefined && !explicit.refusesAll;
    };
    return this.fields.metered(key, this.all, (budget) => this.all.some((node) => isDeclaredBy(node, budget)));
  }

  child(key: string): SchemaField {
    if (!POSITION.test(key) || this.lists(key)) return this.member(key);
    const hasItems = ({ items, prefixItems }: Node): boolean => items !== undefined || prefixItems.length > 0;
    const holdsItems = this.types?.has("array") ?? this.all.some(hasItems);
    return holdsItems ? this.item(Number(key)) : this.member(key);
  }

  given(members: Members): SchemaField {
    if (this.possible.length === 0) return this;
    this.choosing ??= { keys: choosingKeys(this.all), fields: new Map() };
    const { keys, fields } = this.choosing;
    const choice = choiceOf(keys, members);
    if (fields.size >= MAX_UNLISTED_KEPT && !fields.has(choice)) fields.clear();
    return fields.getOrInsertComputed(choice, () => {
      const taken = this.fields.metered("", this.all, () => withTakenBranches(this.sure, members));
      return taken.length > this.sure.length ? this.fields.of(taken, this.possible) : this;
    });
  }

  member(key: string): SchemaField {
    let member = this.members?.get(key);
    if (member) return member;
    const [sure, possible] = this.fields.metered(key, this.all, (budget) =>
      this.parts((node) => memberNodes(node, key, budget), "unevaluatedProperties"),
    );
    member = this.fields.of(sure, possible);
    this.members ??= new Map();
    if (this.members.size < MAX_UNLISTED_KEPT || this.lists(key)) this.members.set(key, member);
    return member;
  }

  item(index: number): SchemaField {
    this.items ??= new Array(1 + Math.max(0, ...this.all.map((node) => node.prefixItems.length)));
    const at = Math.min(index, this.items.length - 1);
    this.items[at] ??= this.fields.of(...this.parts((node) => [itemNode(node, at) ?? []].flat(), "unevaluatedItems"));
    return this.items[at];
  }

  faultsOf(value: Value, run: Run): readonly Fault[] {
    return [...new Set(this.sure.flatMap((node) => run.explain(node, value)))];
  }

  private lists(key: string): boolean {
    return this.all.some(({ properties }) => properties.has(key));
  }

  private parts(nodesIn: (node: Node) => Node[], rest: "unevaluatedProperties" | "unevaluatedItems"): [Node[], Node[]] {
    const sure = this.sure.flatMap(nodesIn);
    const possible = this.possible.flatMap(nodesIn).filter((node) => !node.refusesAll);
    const isRest = sure.length === 0 && possible.length === 0;
    return [isRest ? this.sure.flatMap((node) => node[rest] ?? []) : sure, possible];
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
