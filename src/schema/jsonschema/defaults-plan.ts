import { MAX_DEPTH } from "../../document/limits.ts";
import { Overlay } from "../../document/overlay.ts";
import { InputError } from "../../document/problem.ts";
import { isList, isMap, mergeBelow, type Path, removeAt, type Value, type ValueMap } from "../../document/value.ts";
import type { SchemaField } from "./field.ts";
import { placeOf } from "./location.ts";
import { hasParts, type Node } from "./node.ts";

/** The paths that references may add to those of the subschemas themselves. */
const MAX_EXTRA_PLANS = 50_000;

/** What stands in for a missing key. */
interface Filling {
  readonly value: Value;
  /** Whether all that is required inside it is there. */
  readonly isComplete: boolean;
  /** False for a map that is there only because it is required. */
  readonly isDefault: boolean;
}

/** What to do with a map that has these keys in this order, as the next one most likely has. */
interface Layout {
  readonly keys: readonly string[];
  /** For each key whose value may have defaults inside it. */
  readonly plans: readonly (Plan | undefined)[];
  readonly missing: readonly [string, Filling][];
}

/** How to fill the value at one path. Plans form a tree that grows as values reach it. */
export class Plan {
  /** Names the schemas that give this place its parts. Meeting the same further up means recursion. */
  private readonly shape: string;
  /** The plan further up that has this shape. Sharing its children keeps the tree finite. */
  private readonly origin: Plan | undefined;
  private readonly isIdle: boolean;
  private readonly depth: number;
  private children: Map<string | SchemaField, Plan> | undefined;
  private results: WeakMap<object, Value> | undefined;
  private knownFillings: readonly [string, Filling][] | undefined;
  private whenRequired: [Filling | undefined] | undefined;
  private layout: Layout | undefined;
  private unsetByKey: Map<string | undefined, Path[]> | undefined;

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
    this.origin = this.shape === "" ? undefined : parent?.withShape(this.shape);
    this.depth = parent ? parent.depth + 1 : 0;
    this.isIdle = this.depth > MAX_DEPTH || !(isMap(preset) || (this.shape && field.sure.some(mayFill)));
    if (!plain) field.fields.plans += 1 + (field.sure.length >>> 3);
    const most = MAX_EXTRA_PLANS + 2 * field.fields.subschemas;
    if (field.sure[0] && field.fields.plans > most) {
      const message = `expected defaults for at most ${most} paths, found references that give more`;
      throw new InputError(message, placeOf(field.sure[0].location));
    }
  }

  without(unset: readonly Path[]): Plan {
    return new Plan(this.field, this.parent, this.preset, unset, this);
  }

  /** Inside a default that was just put in (`isNew`), recursion gets no further defaults, or it would never end. */
  fill(value: Value, isNew = false): Value {
    if (typeof value !== "object" || value === null || this.isIdle || (isNew && this.origin)) return value;
    if (value instanceof Overlay && !isNew && this.isWhole(value)) return value;
    let result = isNew ? undefined : this.results?.get(value);
    if (result === undefined) {
      result = isList(value) ? this.fillList(value, isNew) : this.fillMap(value, isNew);
      if (!isNew) this.results = (this.results ?? new WeakMap()).set(value, result);
    }
    return result;
  }

  private isWhole({ base, changes }: Overlay): boolean {
    if (this.fill(base) !== base) return false;
    for (const [key, child] of changes) {
      if (typeof child === "object" && (this.member(key)?.fill(child) ?? child) !== child) return false;
    }
    return true;
  }

  fillings(): readonly [string, Filling][] {
    this.knownFillings ??= this.keys.flatMap((key) => {
      const filling = this.member(key)?.filling(this.field.required.has(key));
      return filling ? [[key, filling]] : [];
    });
    return this.knownFillings;
  }

  /** The keys that the schema or a default names. */
  private get keys(): readonly string[] {
    return [
      ...new Set([
        ...this.field.sure.flatMap(({ properties }) => [...properties.keys()]),
        ...(isMap(this.preset) ? this.preset.keys() : []),
        ...this.field.required,
      ]),
    ];
  }

  private withShape(shape: string): Plan | undefined {
    return this.shape === shape ? (this.origin ?? this) : this.parent?.withShape(shape);
  }

  private fillMap(map: ValueMap, isNew: boolean): ValueMap {
    const { keys, plans, missing } = this.layout ?? this.layOut(map);
    let copy: Map<string, Value> | undefined;
    let i = 0;
    for (const [key, child] of map) {
      if (i === keys.length || key !== keys[i]) break;
      const plan = plans[i++];
      if (!plan || typeof child !== "object") continue;
      const filled = plan.fill(child, isNew);
      if (filled !== child) copy = (copy ?? new Map(map)).set(key, filled);
    }
    if (i !== map.size || i !== keys.length) {
      this.layOut(map);
      return this.fillMap(map, isNew);
    }
    for (const [key, { value }] of missing) copy = (copy ?? new Map(map)).set(key, value);
    return copy ?? map;
  }

  private layOut(map: ValueMap): Layout {
    const keys = [...map.keys()];
    const plans = keys.map((key) => this.member(key)).map((plan) => (plan?.isIdle ? undefined : plan));
    this.layout = { keys, plans, missing: this.fillings().filter(([key]) => !map.has(key)) };
    return this.layout;
  }

  private fillList(list: readonly Value[], isNew: boolean): readonly Value[] {
    const filled = list.map((item, i) => {
      if (typeof item !== "object") return item;
      const field = this.field.item(i);
      return (
        this.narrowed(String(i), (this.origin ?? this.plain ?? this).child(field, field, undefined))?.fill(
          item,
          isNew,
        ) ?? item
      );
    });
    return filled.every((item, i) => Object.is(item, list[i])) ? list : filled;
  }

  private member(key: string): Plan | undefined {
    const inherited = isMap(this.preset) ? this.preset.get(key) : undefined;
    const field = this.field.member(key);
    const owner = (inherited === undefined ? this.origin : undefined) ?? this.plain ?? this;
    return this.narrowed(key, owner.child(inherited === undefined ? field : key, field, inherited));
  }

  private child(name: string | SchemaField, field: SchemaField, inherited: Value | undefined): Plan {
    this.children ??= new Map();
    const plan = this.children.get(name) ?? new Plan(field, this, mergeBelow(inherited, field.default), []);
    this.children.set(name, plan);
    return plan;
  }

  /** The child's plan under this one's unset paths; none where the child itself is unset. */
  private narrowed(key: string, plan: Plan): Plan | undefined {
    if (this.unset.length === 0) return plan;
    this.unsetByKey ??= Map.groupBy(this.unset, ([first]) => first);
    const below = this.unsetByKey.get(key)?.map((path) => path.slice(1)) ?? [];
    if (below.length === 0) return plan;
    if (below.some((path) => path.length === 0)) return undefined;
    this.children ??= new Map();
    const variant = this.children.get(key) ?? plan.without(below);
    this.children.set(key, variant);
    return variant;
  }

  private filling(isRequired: boolean): Filling | undefined {
    if (!isRequired) return this.create(false);
    this.whenRequired ??= [this.create(true)];
    return this.whenRequired[0];
  }

  private create(isRequired: boolean): Filling | undefined {
    const { preset, field } = this;
    if (preset !== undefined && (!isMap(preset) || this.origin)) {
      return { value: this.fill(this.unset.reduce<Value>(removeAt, preset), true), isComplete: true, isDefault: true };
    }
    if (this.depth > MAX_DEPTH) return undefined;
    if (preset === undefined) {
      const isObject = field.types?.has("object") && field.types.size === 1;
      const listsKeys =
        field.sure.some(({ properties }) => properties.size > 0) && field.types?.has("object") !== false;
      if (this.origin || !(isObject || listsKeys)) return undefined;
    }
    const hasDefaults = (): boolean => [...field.required].every((key) => this.member(key)?.filling(true)?.isDefault);
    const mayHaveDefault = preset !== undefined || field.sure.some(({ leadsToDefault }) => leadsToDefault);
    // Asking after the required keys first spares the search through the optional ones, which recursion makes vast.
    if (!isRequired && !(mayHaveDefault && hasDefaults())) return undefined;

    const fillings = new Map(this.isIdle ? [] : this.fillings());
    const isDefault = hasDefaults() && (fillings.size > 0 || preset !== undefined);
    const isComplete = [...field.required].every((key) => fillings.get(key)?.isComplete);
    const value = new Map([...fillings].map(([key, filling]) => [key, filling.value]));
    return isRequired || isDefault ? { value, isComplete, isDefault } : undefined;
  }
}

const mayFill = (node: Node): boolean => node.leadsToDefault || node.leadsToRequiredMap;
