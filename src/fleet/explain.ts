import { keysOf, resolvePath, startsWith, toPointer } from "../document/pointer.ts";
import { InputError, isError } from "../document/problem.ts";
import { childOf, isMap, leavesOf, type Path, sameValue, type Value, valueAt } from "../document/value.ts";
import { printOptional } from "../document/value-text.ts";
import type { Schema } from "../schema/schema.ts";
import { completeDrafts } from "./complete.ts";
import { type Draft, draftFile } from "./draft.ts";
import { type Layer, placeOfSource, traceLayer } from "./layer.ts";
import { touches } from "./merge.ts";
import type { Device, Explanation, Fleet, Step, Target } from "./model.ts";
import { below, placeOf } from "./origin.ts";
import { recipeFor } from "./recipe.ts";
import { openScopes } from "./scope.ts";
import { describeWhen, getsFile, matches, offer, policyFor, whyNoFile } from "./target.ts";

export interface Traced {
  readonly draft: Draft;
  /** The value before the first layer, then after each. */
  readonly stages: readonly Value[];
}

/** One device's file, valid or not, with the value after every layer. */
export async function traceFile(fleet: Fleet, device: Device, target: Target): Promise<Traced> {
  const [opened] = await openScopes(fleet, [device], false);
  if (!opened || opened.problems.length > 0) {
    throw new InputError((opened?.problems ?? []).map((problem) => ({ ...problem, devices: [device.name] })));
  }
  if (!getsFile(target, device)) throw whyNoFile(target, device);
  const stages: Value[] = [];
  const recipe = recipeFor(target, policyFor(target, device));
  const draft = draftFile(recipe, opened.scope, (value) => stages.push(value));
  if (!draft.problems.some(isError)) await completeDrafts(recipe, [draft], false);
  return { draft, stages };
}

function defaultStep(layer: Step["layer"], schema: Schema, path: Path): Step[] {
  let field = schema.root;
  let [value, place] = [field.default, field.defaultAt];
  for (const key of path) {
    field = field.child(key);
    [value, place] = field.default === undefined ? [childOf(value, key), place] : [field.default, field.defaultAt];
  }
  if (value === undefined) return [];
  return [{ layer, value: printOptional(value), ...(place ?? { file: schema.source.documents[0]?.name }) }];
}

function layerStep(layer: Layer, path: Path, value: Value | undefined): Step {
  if (layer.entry) {
    const { author, reason, createdAt } = layer.entry;
    return { layer: "patch", value: printOptional(value), author, reason, created_at: createdAt };
  }
  const { name, origin } = layer.override;
  const trace = layer.unset.some((unset) => startsWith(path, unset)) ? undefined : traceLayer(layer, path);
  const references = trace?.sources.map((source) => ({
    reference: source.reference.text,
    ...(source.reference.tagType !== undefined && { tag_type: source.reference.tagType, tag: source.owner.name }),
    ...placeOfSource(source),
  }));
  return {
    layer: "override",
    name,
    value: printOptional(value),
    ...placeOf(trace ? below(origin, "values", ...trace.written) : below(origin, "unset")),
    ...(references?.length && { references }),
  };
}

function stepsAt({ draft, stages }: Traced, path: Path): Step[] {
  const { policy, target } = draft.recipe;
  const steps = [
    ...defaultStep("config_default", target.config.schema, path),
    ...(policy?.schema ? defaultStep("policy_default", policy.schema, path) : []),
  ];
  const inBase = policy?.text ? stages[0] : valueAt(policy?.base?.document.value, path);
  const origin = policy?.text?.origin ?? policy?.base?.origin;
  if (origin && inBase !== undefined)
    steps.push({ layer: "base", value: printOptional(inBase), ...placeOf(below(origin, ...path)) });
  for (const [i, layer] of draft.layers.slice(0, stages.length - 1).entries()) {
    if (touches(layer, path)) steps.push(layerStep(layer, path, valueAt(stages[i + 1], path)));
  }
  const final = valueAt(draft.value, path);
  const last = steps.at(-1);
  if (final !== undefined && last?.value !== printOptional(final)) {
    // Nothing above gave this value, so the schema completed it: a default inside a list item, or a computed field.
    const refilled = steps.findLast(({ layer, value }) => layer.endsWith("_default") && value === printOptional(final));
    const completed =
      sameValue(final, valueAt(stages[0], path)) || target.config.schema.source.language === "jsonschema";
    const file = target.config.schema.source.documents[0]?.name;
    steps.push(refilled ?? { layer: completed ? "config_default" : "computed", value: printOptional(final), file });
  }
  return steps;
}

function pathsToExplain(draft: Draft, pathText: string | undefined): Path[] {
  const removed = draft.layers.flatMap(({ unset }) => unset).filter((path) => valueAt(draft.value, path) === undefined);
  const all = [...[...leavesOf(draft.value)].map(([path]) => path), ...removed];
  const unique = [...new Map(all.map((path) => [toPointer(path), path])).values()];
  if (!pathText) return unique;
  const keysAt = (parent: Path): string[] => [
    ...keysOf(draft.value)(parent),
    ...removed
      .filter((path) => startsWith(path, parent))
      .flatMap((path) => path.slice(parent.length, parent.length + 1)),
  ];
  const wanted = resolvePath(pathText, keysAt);
  const found = valueAt(draft.value, wanted);
  if (found !== undefined && !isMap(found)) return [wanted];
  const inside = unique.filter((path) => startsWith(path, wanted));
  if (inside.length > 0) return inside;
  const missing = wanted.findIndex((key, i) => !keysAt(wanted.slice(0, i)).includes(key));
  const hint = missing < 0 ? "" : offer(wanted[missing] as string, keysAt(wanted.slice(0, missing)));
  throw new InputError(`the file has no value at ${toPointer(wanted)}${hint}`, { devices: [draft.scope.device.name] });
}

/** Each value of one device's file, or those at and below a path, with the layers that set it. */
export async function explainFile(
  fleet: Fleet,
  device: Device,
  target: Target,
  pathText?: string,
): Promise<Explanation> {
  const traced = await traceFile(fleet, device, target);
  const { draft } = traced;
  const unmatched = (draft.recipe.policy?.overrides ?? []).filter(({ when }) => !matches(when, device));
  return {
    device: device.name,
    config_type: target.config.configType,
    slot: target.slot.key,
    filepath: target.slot.filepath,
    values: pathsToExplain(draft, pathText).map((path) => ({
      path: toPointer(path),
      value: printOptional(valueAt(draft.value, path)),
      steps: stepsAt(traced, path),
    })),
    skipped: [
      ...draft.skipped.map(({ override, tagType }) => ({ override, reason: `the device has no ${tagType} tag` })),
      ...unmatched.map(({ name, when }) => ({
        override: name,
        reason: `it is for devices whose ${describeWhen(when)}`,
      })),
    ],
    problems: draft.problems.map((problem) => ({
      ...problem,
      devices: [device.name],
      config_type: target.config.configType,
    })),
  };
}
