import { toPointer } from "../document/pointer.ts";
import { error, type Place } from "../document/problem.ts";
import { type Path, setAt, type Value, valueAt } from "../document/value.ts";
import { checkWellFormed } from "../schema/opaque/well-formed.ts";
import { fieldAt, type Schema, type Violation } from "../schema/schema.ts";
import type { Draft } from "./draft.ts";
import { blame } from "./layer.ts";
import { touches } from "./merge.ts";
import { below, describePlace, placeOf } from "./origin.ts";
import type { Recipe } from "./recipe.ts";

/** CUE and KCL add defaults and computed fields while they validate, so they run even for trusted inputs. */
export function computes(schema: Schema): boolean {
  return schema.source.language === "cue" || schema.source.language === "kcl";
}

function culprit(draft: Draft, path: Path): { cause?: string; place: Place } {
  const layer = draft.layers.findLast((each) => touches(each, path));
  if (layer) {
    const { by, place } = blame(layer, path);
    if (layer.entry) draft.stale.add(layer.entry);
    return { cause: `${valueAt(draft.value, path) === undefined ? "removed" : "set"} by ${by}`, place };
  }
  const { base, text } = draft.recipe.policy ?? {};
  if (text) return { cause: "in the base", place: placeOf(text.origin) };
  if (!base) return { place: {} };
  const cause = valueAt(base.document.value, path) === undefined ? undefined : "set by the base";
  return { cause, place: placeOf(below(base.origin, ...path)) };
}

function refuse(draft: Draft, { path, message, file, line }: Violation): void {
  const { cause, place } = culprit(draft, path);
  const rule = file && place.file ? `rule at ${describePlace({ file, line })}` : undefined;
  const notes = [cause, rule].filter(Boolean).join("; ");
  const where = place.file ? place : { file, line };
  draft.problems.push(error(notes ? `${message} (${notes})` : message, { ...where, path: toPointer(path) }));
}

async function check(
  schema: Schema,
  drafts: readonly Draft[],
  like: Value,
  excused?: (draft: Draft, violation: Violation) => boolean,
): Promise<void> {
  const values = drafts.map((draft) => draft.value);
  for (const [i, { value, violations }] of (await schema.check(values, like)).entries()) {
    const draft = drafts[i] as Draft;
    for (const violation of violations) if (!excused?.(draft, violation)) refuse(draft, violation);
    if (violations.length === 0) draft.value = value;
  }
}

/** A CUE or KCL policy schema runs first, so that its defaults win. What it needs and lacks, the config schema may have. */
async function lendDefaults(own: Schema, schema: Schema, drafts: readonly Draft[]): Promise<void> {
  const filled = new Map(drafts.map((draft) => [draft, schema.fillDefaults(draft.value, draft.removed)]));
  const lacking = drafts.filter((draft) => filled.get(draft) !== draft.value);
  if (lacking.length === 0) return;
  for (const [i, { violations }] of (await own.check(lacking.map(({ value }) => value))).entries()) {
    const draft = lacking[i] as Draft;
    for (const { path } of violations) {
      const lent = valueAt(draft.value, path) === undefined ? valueAt(filled.get(draft), path) : undefined;
      if (lent !== undefined) draft.value = setAt(draft.value, path, lent);
    }
  }
}

/** Adds the defaults that are still missing, and validates against the policy schema and the config schema. */
export async function completeDrafts(recipe: Recipe, drafts: readonly Draft[], trusted: boolean): Promise<void> {
  const own = recipe.policy?.schema;
  const { schema } = recipe.target.config;
  const fill = (from: Schema): void => {
    for (const draft of drafts) draft.value = from.fillDefaults(draft.value, draft.removed);
  };

  if (own) fill(own);
  if (own && computes(own)) {
    await lendDefaults(own, schema, drafts);
    await check(own, drafts, recipe.start);
  }
  const ofPolicy = new Map(own && drafts.map((draft) => [draft, draft.value]));
  fill(schema);
  const like = schema.fillDefaults(recipe.start);
  if (!trusted || computes(schema)) await check(schema, drafts, like);
  if (!trusted && schema.source.language === "opaque") {
    // The format may come from the policy, of which the schema knows nothing.
    for (const draft of drafts.filter(({ problems }) => problems.length === 0)) {
      for (const violation of checkWellFormed(recipe.target.config.format, draft.value)) refuse(draft, violation);
    }
  }
  if (!own || computes(own) || trusted) return;

  // A newer config schema may add a field, with its default, that a closed policy schema has never heard of.
  await check(own, drafts, like, (draft, { path }) => {
    const added = valueAt(ofPolicy.get(draft), path) === undefined && valueAt(draft.value, path) !== undefined;
    return added && !fieldAt(own.root, path.slice(0, -1)).declares(path.at(-1) ?? "");
  });
}
