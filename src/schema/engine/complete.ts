import { isList, isMap, type Path, type Scalar, type Value } from "../../document/value.ts";
import { printValue } from "../../document/value-text.ts";
import type { Checked, Violation } from "../schema.ts";
import type { Engine, EngineLanguage } from "./engine.ts";

/** Fewer values are not worth starting another helper. */
const LEAST_SHARE = 40;
/** KCL reads 128 levels of JSON, and each level of a config takes two. */
const MAX_KCL_DEPTH = 60;

/** Shares out the values that the language can hold, each once, and refuses the others without the engine. */
export async function checkEach(
  { language, width }: Engine,
  values: readonly Value[],
  run: (values: readonly Value[]) => Promise<Checked[]>,
): Promise<Checked[]> {
  const results = new Map<Value, Checked>();
  const fit: Value[] = [];
  for (const value of new Set(values)) {
    const violations: Violation[] = [];
    findUnfit(language, value, [], violations);
    if (violations.length > 0) results.set(value, { value, violations });
    else fit.push(value);
  }
  const size = Math.ceil(fit.length / Math.max(1, Math.min(width, Math.floor(fit.length / LEAST_SHARE))));
  const shares: Promise<Checked[]>[] = [];
  for (let start = 0; start < fit.length; start += size) shares.push(run(fit.slice(start, start + size)));
  for (const [i, checked] of (await Promise.all(shares)).flat().entries()) results.set(fit[i] as Value, checked);
  return values.map((value) => results.get(value) as Checked);
}

function findUnfit(language: EngineLanguage, value: Value, path: string[], violations: Violation[]): void {
  if (isList(value) || isMap(value)) {
    if (language === "KCL" && path.length >= MAX_KCL_DEPTH) {
      violations.push({ path: [...path], message: `nested deeper than KCL's limit of ${MAX_KCL_DEPTH} levels` });
      return;
    }
    for (const [key, child] of value.entries()) {
      path.push(String(key));
      if (typeof key === "string") findUnfit(language, key, path, violations);
      findUnfit(language, child, path, violations);
      path.pop();
    }
    return;
  }
  const expected = expectedInstead(language, value);
  if (expected)
    violations.push({ path: [...path] as Path, message: `expected ${expected}, found ${printValue(value)}` });
}

function expectedInstead(language: EngineLanguage, value: Scalar): string | undefined {
  if (typeof value === "number" && !Number.isFinite(value)) return `a finite number (${language} has no others)`;
  if (typeof value === "string" && !value.isWellFormed()) return "valid Unicode text";
  if (typeof value === "bigint" && language === "KCL" && BigInt.asIntN(64, value) !== value) {
    return "a signed 64-bit integer (KCL has no others)";
  }
  return undefined;
}

/**
 * `output` as an edit of `input`: what is equal is the input's own, its keys keep their order, and new keys follow.
 * A key that the engine leaves out, as KCL does with one that starts with `_`, stays.
 */
export function shareWith(input: Value | undefined, output: Value): Value {
  if (isList(input) && isList(output)) {
    const items = output.map((item, i) => shareWith(input[i], item));
    return items.length === input.length && items.every((item, i) => item === input[i]) ? input : items;
  }
  if (!isMap(input) || !isMap(output)) return input === output ? input : output;
  let edited: Map<string, Value> | undefined;
  let spellings: Map<string, string> | undefined;
  for (const [name, child] of output) {
    // CUE normalises keys.
    if (!input.has(name)) spellings ??= new Map(input.keys().map((key) => [key.normalize(), key]));
    const key = input.has(name) ? name : (spellings?.get(name) ?? name);
    const shared = shareWith(input.get(key), child);
    if (shared !== input.get(key)) edited = (edited ?? new Map(input)).set(key, shared);
  }
  return edited ?? input;
}
