import type { Document, DocumentFormat } from "../document/document.ts";
import { parseDocument } from "../document/parse.ts";
import { printDocument } from "../document/print.ts";
import { InputError } from "../document/problem.ts";
import { isMap, type Value, valueAt } from "../document/value.ts";
import { writeDocument } from "../document/write.ts";
import type { Policy, Target } from "./model.ts";
import { rootShape, type Shape } from "./shape.ts";

/** What every device of one policy shares, worked out once. */
export interface Recipe {
  readonly target: Target;
  readonly policy: Policy | undefined;
  readonly shape: Shape;
  /** The base over its defaults: where merging starts. */
  readonly start: Value;
  /** The text of `start`, from which each file is spliced. Absent where there is nothing worth splicing into. */
  readonly document: Document | undefined;
}

const recipes = new WeakMap<Target, Map<Policy | undefined, Recipe>>();

export function recipeFor(target: Target, policy: Policy | undefined): Recipe {
  const known = recipes.get(target) ?? new Map<Policy | undefined, Recipe>();
  const recipe = known.get(policy) ?? makeRecipe(target, policy);
  recipes.set(target, known.set(policy, recipe));
  return recipe;
}

function makeRecipe(target: Target, policy: Policy | undefined): Recipe {
  const { config, slot } = target;
  const shared = { target, policy, shape: rootShape(config, policy) };
  if (config.schema.source.language === "opaque") return { ...shared, start: "", document: undefined };

  const base = policy?.base?.document;
  // Only the higher of the two layers of defaults goes in here, so that it wins below parents that overrides add.
  const start = (policy?.schema ?? config.schema).fillDefaults(base?.value ?? new Map());
  if (base && start === base.value) return { ...shared, start, document: base };
  if (isMap(start) && start.size === 0) return { ...shared, start, document: base };
  try {
    const format = base?.format ?? (config.format as DocumentFormat);
    const text = base ? writeDocument(base, start) : printDocument(start, format);
    const document = parseDocument(text, { file: base?.file ?? slot.filepath, format }).withBooleans(
      (path) => typeof valueAt(start, path) === "boolean",
    );
    return { ...shared, start: document.value, document };
  } catch (cause) {
    // A default that the format cannot hold is an error only for the devices that keep it.
    if (cause instanceof InputError) return { ...shared, start, document: base };
    throw cause;
  }
}
