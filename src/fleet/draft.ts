import { error, type Problem } from "../document/problem.ts";
import type { Path, Value } from "../document/value.ts";
import { escapeFor, findCdata } from "../schema/opaque/escape.ts";
import { fillTemplate, type Refuse, referenceText, type Scope } from "./fill.ts";
import { type Layer, patchLayer } from "./layer.ts";
import { Merge } from "./merge.ts";
import type { Origin, Override, PatchEntry, SkippedOverride } from "./model.ts";
import { attempt, below, placeOf } from "./origin.ts";
import type { Recipe } from "./recipe.ts";
import { referencesIn, type Template, type TextTemplate } from "./reference.ts";
import { matches } from "./target.ts";

/** One device's file on its way through the layers and the schemas. */
export interface Draft {
  readonly recipe: Recipe;
  readonly scope: Scope;
  readonly layers: readonly Layer[];
  /** The paths that get no default. */
  readonly removed: readonly Path[];
  readonly skipped: readonly SkippedOverride[];
  readonly problems: Problem[];
  readonly stale: Set<PatchEntry>;
  value: Value;
}

function refuser(problems: Problem[], subject: string, template: Template, origin: Origin): Refuse {
  return (message, reference) => {
    const [, path = []] = referencesIn(template).find(([each]) => each === reference) ?? [];
    problems.push(error(`${subject} ${message}`, placeOf(below(origin, ...path))));
  };
}

const cdataOf = new WeakMap<TextTemplate["parts"], boolean[]>();

/** An opaque file's content: its references are filled in as text, escaped for its format. */
export function fillOpaque({ parts }: TextTemplate, recipe: Recipe, scope: Scope, refuse: Refuse): string[] {
  const { format } = recipe.target.config;
  const inCdata = format === "xml" ? cdataOf.getOrInsertComputed(parts, findCdata) : [];
  return parts.map((part, i) => {
    if (typeof part === "string") return part;
    const unfit: Problem[] = [];
    const text = attempt(unfit, () => escapeFor(format, referenceText(part, scope, refuse), inCdata[i]));
    for (const { message } of unfit) refuse(`refers to ${part.text}, but ${message}`, part);
    return text ?? "";
  });
}

function overrideLayer(override: Override, recipe: Recipe, scope: Scope, problems: Problem[]): Layer {
  const { name, values, unset, origin } = override;
  const refuse: Refuse = (...why) =>
    refuser(problems, `the override "${name}"`, values as Template, below(origin, "values"))(...why);
  const opaque = recipe.target.config.schema.source.language === "opaque" && values?.kind === "text";
  const value =
    values && (opaque ? fillOpaque(values, recipe, scope, refuse).join("") : fillTemplate(values, scope, refuse));
  return { override, scope, at: [], value, unset };
}

function startValue(recipe: Recipe, scope: Scope, problems: Problem[]): Value {
  const text = recipe.policy?.text;
  if (!text) return recipe.start;
  const refuse: Refuse = (message, reference) => {
    const { file, line = 1 } = placeOf(text.origin);
    const { parts } = text.template;
    const before = parts.slice(0, parts.indexOf(reference ?? "")).filter((part) => typeof part === "string");
    problems.push(error(`the base ${message}`, { file, line: line + before.join("").split("\n").length - 1 }));
  };
  return fillOpaque(text.template, recipe, scope, refuse).join("");
}

/** Lays the overrides and the patch over the base. `onLayer` sees the value before the first layer and after each. */
export function draftFile(recipe: Recipe, scope: Scope, onLayer?: (value: Value) => void): Draft {
  const { config, slot } = recipe.target;
  const { device } = scope;
  const problems: Problem[] = [];
  const skipped: SkippedOverride[] = [];
  const layers: Layer[] = [];
  for (const override of recipe.policy?.overrides ?? []) {
    if (!matches(override.when, device)) continue;
    const lacking = override.when ? undefined : override.tagTypes.find((type) => !device.tags.has(type));
    if (lacking === undefined) layers.push(overrideLayer(override, recipe, scope, problems));
    else skipped.push({ configType: config.configType, override: override.name, tagType: lacking });
  }
  for (const entry of device.patch ?? []) {
    if (entry.configType === config.configType && entry.slot === slot.key) layers.push(patchLayer(entry));
  }

  const stale = new Set<PatchEntry>();
  const merge = new Merge(startValue(recipe, scope, problems), recipe.shape, (problem, { entry }) => {
    problems.push(problem);
    if (entry && problem.severity === "error") stale.add(entry);
  });
  onLayer?.(merge.snapshot());
  // A reference with no value leaves a hole, about which merging would only add noise.
  for (const layer of problems.length > 0 ? [] : layers) {
    merge.add(layer);
    onLayer?.(merge.snapshot());
  }
  return { recipe, scope, layers, removed: merge.removed, skipped, problems, stale, value: merge.value };
}
