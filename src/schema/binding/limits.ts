import { isNumber } from "../../document/value.ts";
import { describeBound, isTighter, tightestBound } from "../jsonschema/bounds.ts";
import { isMultiple } from "../jsonschema/compare.ts";
import type { SchemaField } from "../jsonschema/field.ts";
import type { Bound, Node } from "../jsonschema/node.ts";
import { SIZES } from "../jsonschema/rules/values.ts";
import type { FieldType } from "../schema.ts";
import { plural, showValue } from "../show.ts";
import { type Gap, spotOf } from "./gap.ts";

const MAX_TRIED = 256n;

/** Among integers, `< 6`, `<= 5` and `<= 5.5` are one bound. */
function amongIntegers(bound: Bound): Bound {
  const { limit, isUpper, isExclusive } = bound;
  if (typeof limit === "number" && !Number.isFinite(limit)) return bound;
  const whole = typeof limit === "bigint" ? limit : BigInt(isUpper ? Math.floor(limit) : Math.ceil(limit));
  const isAtLimit = isExclusive && whole >= limit && whole <= limit;
  return { ...bound, isExclusive: false, limit: isAtLimit ? whole + (isUpper ? -1n : 1n) : whole };
}

/** The integers within a field's bounds, if they are few enough to try each. */
export function fewIntegers(field: SchemaField): bigint[] | undefined {
  const [least, most] = [false, true].map((isUpper) => {
    const bound = tightestBound(field.sure, isUpper);
    return bound && amongIntegers(bound).limit;
  });
  if (typeof least !== "bigint" || typeof most !== "bigint" || most - least >= MAX_TRIED) return undefined;
  return Array.from({ length: Number(most - least) + 1 }, (_, i) => least + BigInt(i));
}

function operandsOf({ sure }: SchemaField, keyword: string): { limit: bigint | number; node: Node }[] {
  return sure.flatMap((node) => {
    const limit = node.keywords.get(keyword);
    return isNumber(limit) ? { limit, node } : [];
  });
}

export function compareNumbers(policy: SchemaField, config: SchemaField, isInteger: boolean): Gap[] {
  const factors = operandsOf(policy, "multipleOf").map(({ limit }) => limit);
  const gaps: Gap[] = [];
  for (const isUpper of [false, true]) {
    const [own, bound] = [tightestBound(policy.sure, isUpper), tightestBound(config.sure, isUpper)];
    const even = isInteger ? amongIntegers : (each: Bound): Bound => each;
    if (!bound || (own && !isTighter(even(bound), even(own)))) continue;
    const reach = own?.isExclusive ? (isUpper ? "anything below" : "anything above") : isUpper ? "up to" : "down to";
    gaps.push({
      path: [],
      allowed: own ? `allows ${reach} ${showValue(own.limit)}` : `has no ${isUpper ? "maximum" : "minimum"}`,
      demanded: `expects ${describeBound(bound)}`,
      // No multiple may lie between the two bounds.
      isCertain: !own || factors.every((factor) => !own.isExclusive && isMultiple(own.limit, factor)),
      isSilent: !own,
      at: own ? spotOf([own.node], own.keyword) : spotOf(policy.sure),
      rule: spotOf([bound.node], bound.keyword),
    });
  }
  for (const { limit, node } of operandsOf(config, "multipleOf")) {
    if ([...factors, ...(isInteger ? [1n] : [])].some((factor) => isMultiple(factor, limit))) continue;
    gaps.push({
      path: [],
      allowed: factors[0] === undefined ? "has no multipleOf" : `allows multiples of ${showValue(factors[0])}`,
      demanded: `expects a multiple of ${showValue(limit)}`,
      isCertain: factors.length === 0 || (factors.length === 1 && (!isInteger || isMultiple(factors[0] as number, 1n))),
      isSilent: factors.length === 0,
      at: spotOf(policy.sure, "multipleOf"),
      rule: spotOf([node], "multipleOf"),
    });
  }
  return gaps;
}

/** The most items that a list may have. */
export function mostItems(field: SchemaField): number {
  const closed = field.sure.flatMap(({ items, prefixItems }) => (items?.refusesAll ? prefixItems.length : []));
  return Math.min(...closed, ...operandsOf(field, "maxItems").map(({ limit }) => Number(limit)));
}

export function compareSizes(policy: SchemaField, config: SchemaField, type: FieldType): Gap[] {
  const size = SIZES.find((each) => each.type === type);
  if (!size) return [];
  const limitsOf = (keyword: string): number[] => operandsOf(policy, keyword).map(({ limit }) => Number(limit));
  const mostKeys = type === "object" && policy.isClosed && !policy.sure.some((node) => node.patternProperties.length);
  const least = Math.max(0, ...limitsOf(size.least), type === "object" ? policy.required.size : 0);
  const most =
    type === "array"
      ? mostItems(policy)
      : Math.min(...limitsOf(size.most), ...(mostKeys ? [policy.properties?.length ?? 0] : []));

  return [size.least, size.most].flatMap((keyword) =>
    operandsOf(config, keyword).flatMap(({ limit, node }) => {
      const isMost = keyword === size.most;
      const own = isMost ? most : least;
      if (isMost ? own <= limit : own >= limit) return [];
      // Patterns, `contains` and defaults also bear on the size.
      const isHedged = policy.sure.some((each) => each.pattern || each.contains) || (type === "object" && !isMost);
      return {
        path: [],
        allowed: Number.isFinite(own) ? `allows ${plural(own, size.unit)}` : `has no ${keyword}`,
        demanded: `expects ${isMost ? "at most" : "at least"} ${plural(limit, size.unit)} (${keyword})`,
        isCertain: !isHedged,
        isSilent: limitsOf(keyword).length === 0,
        at: spotOf(policy.sure, keyword),
        rule: spotOf([node], keyword),
      };
    }),
  );
}
