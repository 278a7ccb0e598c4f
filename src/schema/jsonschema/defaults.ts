import { MAX_DEPTH } from "../../document/limits.ts";
import { InputError } from "../../document/problem.ts";
import { isList, isMap, type Path, removeAt, type Value, type ValueMap } from "../../document/value.ts";
import type { SchemaField } from "./field.ts";
import { placeOf } from "./location.ts";
import type { Node } from "./node.ts";

const MAX_PLANS = 100_000;
const MAX_UNSET_KEPT = 256;
const EMPTY: ValueMap = new Map();

/** What stands in for a missing key. */
interface Filling {
  readonly value: Value;
  /** Whether all that is required inside it is there. */
  readonly isComplete: boolean;
}

/** Gives the `fillDefaults` of the schema whose top is `root`. */
export function defaultsFiller(root: SchemaField): (value: Value, unset?: readonly Path[]) => Value {
  const plain = new Plan(root, undefined, root.default, []);
  const variants = new Map<string, Plan>();
  plain.fill(EMPTY);
  return (value, unset = []) => {
    if (unset.length === 0) return plain.fill(value);
    if (unset.some((path) => path.length === 0)) return value;
    const key = JSON.stringify(unset);
    if (!variants.has(key) && variants.size >= MAX_UNSET_KEPT) variants.clear();
    const plan = variants.get(key) ?? plain.without(unset);
    variants.set(key, plan);
    return plan.fill(value);
  };
}

/** `value` with the defaults of its parts. */
export function completeDefault(field: SchemaField, value: Value): Value {
  return new Plan(field, undefined, undefined, []).fill(value);
}

/** The keys that are whole after filling, even if they were missing. */
export function filledKeys(field: SchemaField): Set<string> {
  const fillings = new Plan(field, undefined, field.default, []).fillings();
  return new Set(fillings.filter(([, { isComplete }]) => isComplete).map(([key]) => key));
}

function mergeBelow(upper: Value | undefined, lower: Value | undefined): Value | undefined {
  if (!isMap(upper) || !isMap(lower)) return upper === undefined ? lower : upper;
  return new Map(
    [...new Set([...upper.keys(), ...lower.keys()])].map((key) => {
      return [key, mergeBelow(upper.get(key), lower.get(key)) as Value];
    }),
  );
}

const hasParts = (node: Node): boolean =>
  node.properties.size + node.patternProperties.length + node.prefixItems.length > 0 ||
  [node.additionalProperties, node.unevaluatedProperties, node.items, node.unevaluatedItems].some(
    (part) => part && part.keywords.size > 0,
  );

/** How to fill the value at one path. Plans form a tree that grows as values reach it. */
class Plan {
  /** Names the schemas that give this place its parts. Meeting the same further up means recursion. */
  private readonly shape: string;
  private readonly isRecursive: boolean;
  private readonly depth: number;
  private readonly count: { plans: number };
  private readonly children = new Map<string | SchemaField, Plan>();
  private readonly results = new WeakMap<object, Value>();
  private knownKeys: readonly string[] | undefined;
  private knownFillings: readonly [string, Filling][] | undefined;
  private knownInner: readonly [string, Plan][] | undefined;

  constructor(
    private readonly field: SchemaField,
    private readonly parent: Plan | undefined,
    /** The field's own default, below what the defaults of its parents hold for it. */
    private readonly preset: Value | undefined,
    private readonly unset: readonly Path[],
    /** The same plan with nothing unset, whose children and results this one shares. */
    private readonly plain?: Plan,
  ) {
    const shapers = field.sure.filter(hasParts);
    this.shape = String(shapers.map(({ id }) => id).sort());
    this.isRecursive = this.shape !== "" && (parent?.hasShape(this.shape) ?? false);
    this.depth = parent ? parent.depth + 1 : 0;
    this.count = (parent ?? plain)?.count ?? { plans: 0 };
    if (!plain && this.shape !== "" && ++this.count.plans > MAX_PLANS) {
      const message = `expected defaults for at most ${MAX_PLANS} maps and lists, found references that give more`;
      throw new InputError(message, placeOf((shapers[0] as Node).location));
    }
  }

  without(unset: readonly Path[]): Plan {
    return new Plan(this.field, this.parent, this.preset, unset, this);
  }

  /** Inside a default that was just put in (`isNew`), recursion gets no further defaults, or it would never end. */
  fill(value: Value, isNew = false): Value {
    if (typeof value !== "object" || value === null || this.isIdle || (isNew && this.isRecursive)) return value;
    let result = isNew ? undefined : this.results.get(value);
    if (result === undefined) {
      result = isList(value) ? this.fillList(value, isNew) : this.fillMap(value, isNew);
      if (!isNew) this.results.set(value, result);
    }
    return result;
  }

  fillings(): readonly [string, Filling][] {
    this.knownFillings ??= this.keys.flatMap((key) => {
      const filling = this.member(key)?.create(this.field.required.has(key));
      return filling ? [[key, filling]] : [];
    });
    return this.knownFillings;
  }

  private get isIdle(): boolean {
    return this.depth > MAX_DEPTH || (!isMap(this.preset) && !(this.shape && this.field.sure.some(mayFill)));
  }

  /** The keys that the schema or a default names. */
  private get keys(): readonly string[] {
    this.knownKeys ??= [
      ...new Set([
        ...this.field.sure.flatMap(({ properties }) => [...properties.keys()]),
        ...(isMap(this.preset) ? this.preset.keys() : []),
        ...this.field.required,
      ]),
    ];
    return this.knownKeys;
  }

  private hasShape(shape: string): boolean {
    return this.shape === shape || (this.parent?.hasShape(shape) ?? false);
  }

  private fillMap(map: ValueMap, isNew: boolean): ValueMap {
    let copy: Map<string, Value> | undefined;
    for (const [key, plan] of this.innerPlans(map)) {
      const child = map.get(key);
      const filled = typeof child === "object" ? plan.fill(child, isNew) : child;
      if (Object.is(filled, child)) continue;
      copy ??= new Map(map);
      copy.set(key, filled as Value);
    }
    for (const [key, { value }] of this.fillings()) {
      if (map.has(key)) continue;
      copy ??= new Map(map);
      copy.set(key, value);
    }
    return copy ?? map;
  }

  /** The members that may have defaults inside them. */
  private innerPlans(map: ValueMap): readonly [string, Plan][] {
    const plansOf = (keys: readonly string[]): [string, Plan][] =>
      keys.flatMap((key) => {
        const plan = this.member(key);
        return plan && !plan.isIdle ? [[key, plan]] : [];
      });
    if (this.field.sure.some(fillsUnlisted)) return plansOf([...map.keys()]);
    this.knownInner ??= plansOf(this.keys);
    return this.knownInner;
  }

  private fillList(list: readonly Value[], isNew: boolean): readonly Value[] {
    const filled = list.map((item, i) => {
      if (typeof item !== "object") return item;
      const field = this.field.item(i);
      return this.narrowed(String(i), (this.plain ?? this).child(field, field, undefined))?.fill(item, isNew) ?? item;
    });
    return filled.every((item, i) => Object.is(item, list[i])) ? list : filled;
  }

  private member(key: string): Plan | undefined {
    const plain = this.plain ?? this;
    const inherited = isMap(this.preset) ? this.preset.get(key) : undefined;
    const field = this.field.member(key);
    return this.narrowed(key, plain.child(inherited === undefined ? field : key, field, inherited));
  }

  private child(name: string | SchemaField, field: SchemaField, inherited: Value | undefined): Plan {
    const plan = this.children.get(name) ?? new Plan(field, this, mergeBelow(inherited, field.default), []);
    this.children.set(name, plan);
    return plan;
  }

  /** The child's plan under this one's unset paths; none where the child itself is unset. */
  private narrowed(key: string, plan: Plan): Plan | undefined {
    const below = this.unset.filter((path) => path[0] === key).map((path) => path.slice(1));
    if (below.length === 0) return plan;
    if (below.some((path) => path.length === 0)) return undefined;
    const variant = this.children.get(key) ?? plan.without(below);
    this.children.set(key, variant);
    return variant;
  }

  private create(isRequired: boolean): Filling | undefined {
    const { preset, field } = this;
    if (preset !== undefined && (!isMap(preset) || this.isRecursive)) {
      return { value: this.fill(this.unset.reduce<Value>(removeAt, preset), true), isComplete: true };
    }
    if (preset === undefined) {
      const isObject = field.types?.has("object") && field.types.size === 1;
      const listsKeys =
        field.sure.some(({ properties }) => properties.size > 0) && field.types?.has("object") !== false;
      if (this.isRecursive || !(isObject || listsKeys)) return undefined;
    }
    const fillings = new Map(this.isIdle ? [] : this.fillings());
    const isComplete = [...field.required].every((key) => fillings.get(key)?.isComplete);
    const isWanted = isRequired || (isComplete && (fillings.size > 0 || preset !== undefined));
    return isWanted ? { value: new Map([...fillings].map(([key, { value }]) => [key, value])), isComplete } : undefined;
  }
}

const mayFill = (node: Node): boolean => node.leadsToDefaults;

const fillsUnlisted = (node: Node): boolean =>
  Boolean(node.additionalProperties?.leadsToDefaults || node.unevaluatedProperties?.leadsToDefaults) ||
  node.patternProperties.some(([, each]) => each.leadsToDefaults);
