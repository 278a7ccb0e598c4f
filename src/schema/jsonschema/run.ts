import { Overlay } from "../../document/overlay.ts";
import { isMap, type Path, type Value, type ValueMap } from "../../document/value.ts";
import { type Budget, MAX_STEPS, Undecided } from "./budget.ts";
import type { Node } from "./node.ts";
import { rulesOf } from "./rules/rules-of.ts";

/** What stands at the same place in the value that this one was derived from. It saves work and changes no answer. */
export type Like = Value | undefined;

export interface Fault {
  /** From the value that the rule was given. */
  readonly path: Path;
  readonly message: string;
  readonly node: Node;
  readonly keyword: string;
  /** Names the branch of a choice that it was found in. */
  readonly branch?: string;
}

/** One keyword, or a few that belong together. */
export interface Rule {
  fits(value: Value, run: Run, like: Like): boolean;
  /** Called only where `fits` said no. */
  explain(value: Value, run: Run, like: Like): readonly Fault[];
}

/** Must depend on nothing but the key and its value, since its answers for a `like` are kept. */
export type MemberTest = (key: string, child: Value, run: Run, like: Like) => boolean;

/** What is known of one container in a `like`. */
interface Baseline {
  readonly keys: readonly string[];
  readonly children: readonly Value[];
  readonly verdicts: Map<Node, boolean>;
  readonly keyLists: Map<MemberTest | readonly string[], readonly string[]>;
}

interface Difference {
  readonly map: ValueMap;
  readonly like: ValueMap;
  readonly baseline: Baseline;
  /** Added, or holding another value. */
  readonly changed: readonly string[];
  readonly hasLostKeys: boolean;
}

/** Lasts as long as a schema, and holds only containers that were given as `like`. */
export type Baselines = WeakMap<object, Baseline>;

/** Past this much work, verdicts are remembered, so that references which fan out cost no more than their number. */
const REMEMBER_AFTER = 20_000;
/** Putting a refusal into words, and passing each fault up, cost as much as this many steps. */
const EXPLAIN_STEPS = 200;
const FAULT_STEPS = 20;
const NONE: readonly never[] = [];

/** The checking of one value. */
export class Run implements Budget {
  steps = 0;
  /** Several rules ask about one map in a row, and those of a wide map come back to it after its children. */
  private latest: Difference | undefined;
  private widest: Difference | undefined;
  private verdicts: Map<Node, Map<Value, boolean>> | undefined;
  private faults: Map<Node, Map<Value, readonly Fault[]>> | undefined;

  constructor(private readonly baselines: Baselines = new WeakMap()) {}

  fits(node: Node, value: Value, like?: Like): boolean {
    this.spend(1, node);
    if (typeof value === "object" && value !== null && value === like) {
      const { verdicts } = this.baselineOf(value);
      if (!verdicts.has(node)) verdicts.set(node, this.apply(node, value, like));
      return verdicts.get(node) as boolean;
    }
    if (this.steps < REMEMBER_AFTER || node.below.size === 0) return this.apply(node, value, like);
    return this.applyOnce(node, value, like);
  }

  private applyOnce(node: Node, value: Value, like: Like): boolean {
    this.verdicts ??= new Map();
    this.steps += 4;
    return remember(this.verdicts, node, value, () => this.apply(node, value, like));
  }

  fitsAt(key: string | number, node: Node, child: Value, like: Like): boolean {
    try {
      return this.fits(node, child, like);
    } catch (cause) {
      if (cause instanceof Undecided) cause.path = [String(key), ...cause.path];
      throw cause;
    }
  }

  explain(node: Node, value: Value, like?: Like): readonly Fault[] {
    return this.fits(node, value, like) ? NONE : this.explainRefusal(node, value, like);
  }

  private explainRefusal(node: Node, value: Value, like: Like): readonly Fault[] {
    const explainRules = (): readonly Fault[] => {
      const broken = (node.rules ?? rulesOf(node)).filter((rule) => !rule.fits(value, this, like));
      const faults = broken.flatMap((rule) => rule.explain(value, this, like));
      this.spend(EXPLAIN_STEPS + faults.length * FAULT_STEPS, node);
      const textOf = ({ path, message }: Fault): string => `${path.length}\0${path.join("\0")}\0${message}`;
      return faults.length < 2 ? faults : [...Map.groupBy(faults, textOf).values()].map(([first]) => first as Fault);
    };
    this.faults ??= new Map();
    // A map cannot tell -0.0 from 0.0, but a message must.
    return remember(this.faults, node, Object.is(value, -0) ? NEGATIVE_ZERO : value, explainRules);
  }

  explainAt(key: string | number, node: Node, child: Value, like: Like): Fault[] {
    return this.explain(node, child, like).map((fault) => ({ ...fault, path: [String(key), ...fault.path] }));
  }

  /** The keys whose members fail `test`, in no fixed order. Only what differs from `like` is tested. */
  failingKeys(test: MemberTest, map: ValueMap, like: Like): readonly string[] {
    if (!isMap(like)) {
      const failing: string[] = [];
      this.steps += map.size;
      for (const [key, child] of map) if (!test(key, child, this, undefined)) failing.push(key);
      return failing;
    }
    const { baseline, changed } = this.differenceOf(map, like);
    let failing = baseline.keyLists.get(test);
    if (!failing) {
      const found: string[] = [];
      for (const [key, child] of like) if (!test(key, child, this, child)) found.push(key);
      failing = found;
      baseline.keyLists.set(test, failing);
      this.steps += like.size;
    }
    this.steps += failing.length + changed.length;
    let found = failing.length > 0 ? unchangedOf(failing, map, like) : undefined;
    for (const key of changed) {
      if (test(key, map.get(key) as Value, this, like.get(key))) continue;
      found ??= [];
      found.push(key);
    }
    return found ?? NONE;
  }

  /** Those of `keys` that `map` lacks. `keys` must be the same list on every call for it. */
  missingKeys(keys: readonly string[], map: ValueMap, like: Like): readonly string[] {
    const difference = isMap(like) ? this.differenceOf(map, like) : undefined;
    let suspects = keys;
    if (difference && !difference.hasLostKeys) {
      const { keyLists } = difference.baseline;
      const known = keyLists.get(keys);
      suspects = known ?? this.missingKeys(keys, difference.like, undefined);
      if (!known) keyLists.set(keys, suspects);
    }
    this.steps += suspects.length;
    return suspects.length > 0 ? absentOf(suspects, map) : NONE;
  }

  spend(steps: number, node: Node): void {
    this.steps += steps;
    if (this.steps > MAX_STEPS) throw new Undecided(`the check takes more than ${MAX_STEPS} steps`, node.location);
  }

  private apply(node: Node, value: Value, like: Like): boolean {
    for (const rule of node.rules ?? rulesOf(node)) if (!rule.fits(value, this, like)) return false;
    return true;
  }

  private baselineOf(container: ValueMap | readonly Value[]): Baseline {
    let baseline = this.baselines.get(container);
    if (!baseline) {
      const [keys, children] = isMap(container) ? [[...container.keys()], [...container.values()]] : [NONE, NONE];
      baseline = { keys, children, verdicts: new Map(), keyLists: new Map() };
      this.baselines.set(container, baseline);
    }
    return baseline;
  }

  private differenceOf(map: ValueMap, like: ValueMap): Difference {
    if (this.latest?.map === map && this.latest.like === like) return this.latest;
    const known = this.widest?.map === map ? this.widest : undefined;
    if (known?.like === like) return known;
    const baseline = this.baselineOf(like);
    const changed: string[] = [];
    if (map instanceof Overlay && map.base === like) {
      for (const key of map.changes.keys()) if (!isSame(map.get(key), like.get(key))) changed.push(key);
      this.latest = { map, like, baseline, changed, hasLostKeys: false };
      return this.latest;
    }
    const { keys, children } = baseline;
    let kept = 0;
    let i = 0;
    // A copied map keeps its order, so most members are found by position, with no look-up.
    for (const [key, child] of map) {
      const isInPlace = i < keys.length && key === keys[i];
      const before = isInPlace ? children[i] : like.get(key);
      if (before !== undefined) kept++;
      if (!isSame(child, before)) changed.push(key);
      i++;
    }
    this.steps += map.size >>> 2;
    this.latest = { map, like, baseline, changed, hasLostKeys: kept < like.size };
    if (map.size > (this.widest?.map.size ?? 0)) this.widest = this.latest;
    return this.latest;
  }
}

const NEGATIVE_ZERO: Value = [];

/** Just `===`, which the compiler makes three times as fast once numbers are told apart from the rest. */
const isSame = (a: Like, b: Like): boolean => (typeof a === "number" ? typeof b === "number" && a === b : a === b);

// These stand apart because a function that holds a closure allocates on every call.
const absentOf = (keys: readonly string[], map: ValueMap): string[] => keys.filter((key) => !map.has(key));
const unchangedOf = (keys: readonly string[], map: ValueMap, like: ValueMap): string[] =>
  keys.filter((key) => isSame(map.get(key), like.get(key)));

function remember<T>(memory: Map<Node, Map<Value, T>>, node: Node, value: Value, compute: () => T): T {
  let known = memory.get(node);
  if (!known) {
    known = new Map();
    memory.set(node, known);
  }
  const result = known.get(value) ?? compute();
  known.set(value, result);
  return result;
}
