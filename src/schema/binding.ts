import { toPointer } from "../document/pointer.ts";
import { error, foldProblems, InputError, type Problem, warning } from "../document/problem.ts";
import { Comparison } from "./binding/comparison.ts";
import { SchemaField } from "./jsonschema/field.ts";
import { placeOf } from "./jsonschema/location.ts";
import type { Schema } from "./schema.ts";

const FALLBACK = "each device's config is checked instead";

/** Errors where the policy schema allows what the config schema refuses; warnings where that cannot be decided. */
export function checkBinding(policy: Schema, config: Schema): Problem[] {
  if (policy.digest === config.digest) return [];
  const [file, configFile] = [policy, config].map(({ source }) => source.documents[0]?.name);
  const [isOpaque, isConfigOpaque] = [policy, config].map(({ source }) => source.language === "opaque");
  if (isOpaque !== isConfigOpaque) {
    return [error(`expected the policy schema and ${configFile} both to be opaque, or neither`, { file })];
  }
  const undecided = (why: string): Problem[] => [
    warning(`cannot tell whether the policy schema fits ${configFile}, as ${why}; ${FALLBACK}`, { file }),
  ];
  if (!(policy.root instanceof SchemaField && config.root instanceof SchemaField)) {
    return undecided("one of them does not describe its fields");
  }

  // CUE and KCL describe themselves by an outline, which has no lines and may leave constraints out.
  const [isOutline, isConfigOutline] = [policy, config].map(({ source }) => ["cue", "kcl"].includes(source.language));
  try {
    const gaps = new Comparison().compare(policy.root, config.root, []);
    const problems = gaps.map(({ path, allowed, demanded, isCertain, isSilent, at, rule }) => {
      const place = { ...(isOutline || !at ? { file } : placeOf(at.location, ...at.keys)), path: toPointer(path) };
      const { file: ruleFile = configFile, line } =
        isConfigOutline || !rule ? {} : placeOf(rule.location, ...rule.keys);
      const demand = `the config schema (${ruleFile}${line ? `:${line}` : ""}) ${demanded}`;
      if (isCertain && !(isOutline && isSilent)) return error(`the policy schema ${allowed}, but ${demand}`, place);
      return warning(`${demand}, and Miru cannot tell whether the policy schema keeps to that; ${FALLBACK}`, place);
    });
    const computed = isConfigOutline ? undecided("only its fields, types and plain limits can be compared") : [];
    return foldProblems([...problems, ...computed]);
  } catch (cause) {
    if (cause instanceof InputError || cause instanceof RangeError) return undecided("comparing them takes too long");
    throw cause;
  }
}
