import { isMap, type Path, type Value } from "../../document/value.ts";
import { Plan } from "./defaults-plan.ts";
import type { SchemaField } from "./field.ts";

const MAX_UNSET_KEPT = 256;

/** Gives the `fillDefaults` of the schema whose top is `root`. */
export function defaultsFiller(root: SchemaField): (value: Value, unset?: readonly Path[]) => Value {
  const plain = new Plan(root, undefined, root.default, []);
  const variants = new Map<string, Plan>();
  // A schema whose defaults pass the limit is refused now, not for each device.
  plain.fill(new Map());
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
  return planOfParts(field).fill(value);
}

/** The keys that are whole after filling, even if they were missing. */
export function filledKeys(field: SchemaField): Set<string> {
  const complete = planOfParts(field)
    .fillings()
    .filter(([, { isComplete }]) => isComplete);
  const preset = field.default;
  return new Set([...complete.map(([key]) => key), ...(isMap(preset) ? preset.keys() : [])]);
}

const plansOfParts = new WeakMap<SchemaField, Plan>();

function planOfParts(field: SchemaField): Plan {
  const plan = plansOfParts.get(field) ?? new Plan(field, undefined, undefined, []);
  plansOfParts.set(field, plan);
  return plan;
}
