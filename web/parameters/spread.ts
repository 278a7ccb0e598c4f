import { isNumber } from "../../src/document/value.ts";
import { parseValue } from "../../src/document/value-text.ts";
import type { FleetValues } from "../../src/protocol/query.ts";

export type Share = FleetValues["values"][number];

/** One bar of the chart. Numbers only place it: its label is exact value text. */
export interface Bar {
  readonly label: string;
  readonly shares: readonly Share[];
  readonly count: number;
}

interface Placed {
  readonly share: Share;
  readonly number: number;
}

const MOST_BARS = 16;

function sum(shares: readonly Share[]): number {
  return shares.reduce((total, { count }) => total + count, 0);
}

function numbersOf(shares: readonly Share[]): Placed[] {
  return shares
    .flatMap((share) => {
      const value = share.value !== null && /^-?\d/.test(share.value) ? parseValue(share.value) : undefined;
      return isNumber(value) ? [{ share, number: Number(value) }] : [];
    })
    .sort((a, b) => a.number - b.number);
}

function quantile(placed: readonly Placed[], part: number): number {
  let left = part * sum(placed.map(({ share }) => share));
  for (const { share, number } of placed) {
    left -= share.count;
    if (left <= 0) return number;
  }
  return Number.NaN;
}

/**
 * Values that at most a fifth of the devices have, and that stand apart: a number beyond Tukey's fences, or anything
 * else while most devices agree on one value or have a number.
 */
export function outliersOf(shares: readonly Share[]): Set<Share> {
  const total = sum(shares);
  const placed = numbersOf(shares);
  const [low, high] = [quantile(placed, 0.25), quantile(placed, 0.75)];
  const reach = 1.5 * (high - low);
  const numbers = new Map(placed.map(({ share, number }) => [share, number]));
  const hasNorm = shares.some(({ count }) => count > total / 2) || sum([...numbers.keys()]) > total / 2;
  const standsApart = (share: Share): boolean => {
    const number = numbers.get(share);
    return number === undefined ? hasNorm : number < low - reach || number > high + reach;
  };
  return new Set(shares.filter((share) => share.count <= total / 5 && standsApart(share)));
}

function barOf(shares: readonly Share[], label?: string): Bar {
  const [first, last] = [shares[0], shares.at(-1)];
  const own = first === last ? (first?.value ?? "not set") : `${first?.value} to ${last?.value}`;
  return { label: label ?? own, shares, count: sum(shares) };
}

/** Numbers in their order, in bins of equal width where they are many; then the other values, the commonest first. */
export function barsOf(shares: readonly Share[]): Bar[] {
  const placed = numbersOf(shares);
  const numeric = new Set(placed.map(({ share }) => share));
  const others = shares.filter((share) => !numeric.has(share));
  const low = placed[0]?.number ?? 0;
  const width = ((placed.at(-1)?.number ?? 0) - low) / MOST_BARS || 1;
  const binOf = ({ number }: Placed, i: number): number =>
    placed.length > MOST_BARS ? Math.min(Math.floor((number - low) / width), MOST_BARS - 1) : i;
  const rest = others.slice(MOST_BARS);
  return [
    ...[...Map.groupBy(placed, binOf).values()].map((bin) => barOf(bin.map(({ share }) => share))),
    ...others.slice(0, MOST_BARS).map((share) => barOf([share])),
    ...(rest.length > 0 ? [barOf(rest, rest.length > 1 ? `${rest.length} other values` : undefined)] : []),
  ];
}
