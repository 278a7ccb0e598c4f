import { isNumber, type Value } from "../../document/value.ts";
import { showValue } from "../show.ts";
import type { Bound, Node } from "./node.ts";

export function describeBound({ limit, isUpper, isExclusive }: Bound): string {
  const relation = isExclusive ? (isUpper ? "less than" : "more than") : isUpper ? "at most" : "at least";
  return `${relation} the ${isExclusive ? "exclusive " : ""}${isUpper ? "maximum" : "minimum"} ${showValue(limit)}`;
}

/** JavaScript compares a bigint with a number exactly, and anything with NaN as false. */
export function boundTest({ limit, isUpper, isExclusive }: Bound): (value: Value) => boolean {
  // Comparing across the two kinds is slow, so a float meets a float where one holds the limit exactly.
  const float = Number.isSafeInteger(Number(limit)) ? Number(limit) : limit;
  return (value) => {
    if (!isNumber(value)) return true;
    const edge = typeof value === "number" ? float : limit;
    if (isUpper) return isExclusive ? value < edge : value <= edge;
    return isExclusive ? value > edge : value >= edge;
  };
}

export function tightestBound(nodes: readonly Node[], isUpper: boolean): (Bound & { node: Node }) | undefined {
  let tightest: (Bound & { node: Node }) | undefined;
  for (const node of nodes) {
    for (const bound of node.bounds) {
      if (bound.isUpper === isUpper && (!tightest || isTighter(bound, tightest))) tightest = { ...bound, node };
    }
  }
  return tightest;
}

export function isTighter(a: Bound, b: Bound): boolean {
  if (a.limit < b.limit || a.limit > b.limit) return a.limit < b.limit === a.isUpper;
  return a.isExclusive && !b.isExclusive;
}
