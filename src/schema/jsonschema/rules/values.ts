import { didYouMean } from "../../../document/nearest.ts";
import { isList, isMap, isNumber, type Value } from "../../../document/value.ts";
import type { FieldType } from "../../schema.ts";
import { either, plural, showValue } from "../../show.ts";
import { boundTest, describeBound } from "../bounds.ts";
import { allows, equalityKey, isMultiple, typeOf } from "../compare.ts";
import type { Node } from "../node.ts";
import type { Rule } from "../run.ts";

export const TYPE_NAMES: Readonly<Record<FieldType, string>> = {
  null: "null",
  boolean: "a boolean",
  string: "a string",
  integer: "an integer",
  number: "a number",
  array: "a list",
  object: "a map",
};

/** The keywords that limit a size: of what type, in what unit. */
export const SIZES = [
  { type: "string", unit: "character", least: "minLength", most: "maxLength" },
  { type: "array", unit: "item", least: "minItems", most: "maxItems" },
  { type: "object", unit: "key", least: "minProperties", most: "maxProperties" },
] as const;

export function describeMismatch(types: Iterable<FieldType>, values: readonly Value[], found: Value): string {
  const expected = [...values.slice(0, 12).map(showValue), ...[...types].map((type) => TYPE_NAMES[type])];
  if (values.length > 12) expected.push(`${values.length - 12} more`);
  const words = values.slice(0, 1000).filter((value) => typeof value === "string");
  const hint = typeof found === "string" ? didYouMean(found, words) : "";
  return `expected ${either([...new Set(expected)], 20) || "no value at all"}, found ${showValue(found)}${hint}`;
}

/** The rules that look at a value as a whole. */
export function valueRules(node: Node): Rule[] {
  const rules: Rule[] = [];
  const add = (keyword: string, fits: Rule["fits"], describe: (value: Value) => string): void => {
    rules.push({ fits, explain: (value) => [{ path: [], message: describe(value), node, keyword }] });
  };
  const expecting = (expected: () => string) => (value: Value) => `expected ${expected()}, found ${showValue(value)}`;
  const { keywords, types, pattern } = node;

  if (node.refusesAll) {
    add(
      "false",
      () => false,
      expecting(() => "nothing here"),
    );
  }
  if (types) {
    add(
      "type",
      (value) => allows(types, typeOf(value)),
      (value) => describeMismatch(types, [], value),
    );
  }
  for (const keyword of ["const", "enum"]) {
    const operand = keywords.get(keyword);
    if (operand === undefined) continue;
    const values = keyword === "enum" && isList(operand) ? operand : [operand];
    const keys = new Set(values.map(equalityKey));
    const valueTypes = new Set(values.map(typeOf));
    const fits: Rule["fits"] = (value, run) => {
      const key = valueTypes.has(typeOf(value)) ? equalityKey(value) : "";
      run.steps += key.length >>> 1;
      return keys.has(key);
    };
    add(keyword, fits, (value) => describeMismatch([], values, value));
  }
  for (const bound of node.bounds) {
    add(
      bound.keyword,
      boundTest(bound),
      expecting(() => describeBound(bound)),
    );
  }
  const factor = keywords.get("multipleOf");
  if (isNumber(factor)) {
    const fits: Rule["fits"] = (value, run) => {
      run.steps += 10;
      return !isNumber(value) || isMultiple(value, factor);
    };
    add(
      "multipleOf",
      fits,
      expecting(() => `a multiple of ${showValue(factor)}`),
    );
  }
  for (const { type, unit, least, most } of SIZES) {
    for (const keyword of [least, most]) {
      const limit = keywords.get(keyword);
      if (!isNumber(limit)) continue;
      const fits: Rule["fits"] = (value, run) => {
        if (typeOf(value) !== type) return true;
        if (typeof value === "string") run.steps += value.length >>> 3;
        return keyword === least ? sizeOf(value) >= limit : sizeOf(value) <= limit;
      };
      const expected = `${keyword === least ? "at least" : "at most"} ${plural(limit, unit)} (${keyword})`;
      add(keyword, fits, (value) => {
        return `expected ${expected}, found ${sizeOf(value)}${type === "string" ? ` in ${showValue(value)}` : ""}`;
      });
    }
  }
  if (pattern) {
    add(
      "pattern",
      (value, run) => typeof value !== "string" || pattern.test(value, run),
      expecting(() => `a string that matches the pattern ${showValue(pattern.source)}`),
    );
  }
  return rules;
}

function sizeOf(value: Value): number {
  if (typeof value !== "string") return isMap(value) ? value.size : (value as readonly Value[]).length;
  let count = 0;
  for (let i = 0; i < value.length; i += (value.codePointAt(i) as number) > 0xffff ? 2 : 1) count++;
  return count;
}
