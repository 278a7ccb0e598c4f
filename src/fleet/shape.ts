import { didYouMean } from "../document/nearest.ts";
import { listNames, type Problem } from "../document/problem.ts";
import { childOf, isMap, mergeBelow, type Path, type Value } from "../document/value.ts";
import { takesBoolean } from "../schema/booleans.ts";
import { chosenField, type Field, type FieldType } from "../schema/schema.ts";
import type { Config, Policy } from "./model.ts";

/** Put into words only on demand, since finding the nearest name is costly. */
type Objection = () => Pick<Problem, "severity" | "message">;

/** What the schemas and the base say at one path. Children are kept, since every device visits the same ones. */
export class Shape {
  /** The types that every schema allows; `undefined` where none says. */
  readonly types: ReadonlySet<FieldType> | undefined;
  readonly default: Value | undefined;
  readonly wantsInteger: boolean;
  /** Whether an integer that replaces nothing becomes a float. It stays one where the schema names both types. */
  readonly wantsFloat: boolean;
  readonly isConditional: boolean;
  #children = new Map<string, Shape>();
  #allowed = new Set<string>();

  /** `fields` has the policy schema's before the config schema's. */
  constructor(
    readonly fields: readonly Field[],
    readonly base: Value | undefined,
    inherited?: Value,
  ) {
    this.default = [...fields.map((field) => field.default), inherited].reduce(mergeBelow);
    this.isConditional = fields.some((field) => field.isConditional);
    const sets = fields.flatMap(({ types }) => (types ? [withIntegers(types)] : []));
    this.types = sets.length > 0 ? sets.reduce((all, types) => all.intersection(types)) : undefined;
    this.wantsInteger = this.types?.has("integer") === true && !this.types.has("number");
    this.wantsFloat = fields.some(({ types }) => types?.has("number") && !types.has("integer"));
  }

  get wantsBoolean(): boolean {
    return takesBoolean(this.types);
  }

  child(key: string): Shape {
    let child = this.#children.get(key);
    if (!child) {
      const fields = this.fields.map((field) => field.child(key));
      child = new Shape(fields, childOf(this.base, key), childOf(this.default, key));
      // Keys made from references can differ for each device.
      if (this.#children.size < MOST_KEPT_CHILDREN) this.#children.set(key, child);
    }
    return child;
  }

  /** What is wrong with an override or a patch naming `key` here, if anything. */
  objection(key: string): Objection | undefined {
    if (this.#allowed.has(key)) return undefined;
    const objection = this.#findObjection(key);
    if (!objection && this.#allowed.size < MOST_KEPT_CHILDREN) this.#allowed.add(key);
    return objection;
  }

  #findObjection(key: string): Objection | undefined {
    for (const field of this.fields) {
      const listed = field.properties;
      if (!listed || field.declares(key)) continue;
      return () => {
        const hint =
          this.#nesting(key) ||
          didYouMean(key, listed) ||
          (listed.length > 0 ? `; it has ${listNames(listed, 8)}` : "");
        return { severity: "error", message: `the schema has no field "${key}"${hint}` };
      };
    }
    const base = this.base;
    if (!isMap(base) || base.has(key) || this.fields.some((field) => field.declares(key))) return undefined;
    return () => {
      const hint = this.#nesting(key) || didYouMean(key, base.keys());
      return { severity: "warning", message: `the base has no key "${key}"${hint}` };
    };
  }

  #nesting(key: string): string {
    const [head = "", ...rest] = key.split(".");
    const isParent =
      isMap(childOf(this.base, head)) || this.fields.some((field) => field.child(head).properties?.length);
    return rest.length > 0 && isParent ? `; a dot does not nest keys, so put "${rest.join(".")}" below "${head}"` : "";
  }
}

const MOST_KEPT_CHILDREN = 5000;

function withIntegers(types: ReadonlySet<FieldType>): ReadonlySet<FieldType> {
  return types.has("number") ? new Set([...types, "integer"]) : types;
}

export function shapeAt(root: Shape, path: Path): Shape {
  return path.reduce((shape, key) => shape.child(key), root);
}

/** The types at `path` in the branches that the keys around it choose. `find` gives the value at a path. */
export function chosenShape(root: Shape, path: Path, find: (path: Path) => Value | undefined): Shape {
  const fields = root.fields.map((field) => chosenField(field, path, find));
  return new Shape(fields, undefined);
}

export function rootShape(config: Config, policy: Pick<Policy, "schema" | "base"> | undefined): Shape {
  const schemas = policy?.schema ? [policy.schema, config.schema] : [config.schema];
  return new Shape(
    schemas.map((schema) => schema.root),
    policy?.base?.document.value,
  );
}
