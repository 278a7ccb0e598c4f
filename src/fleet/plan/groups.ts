import { isNumber } from "../../document/value.ts";
import { parseValue } from "../../document/value-text.ts";
import type { FileChange } from "./changes.ts";

export interface Variety {
  count: number;
  examples: { device: string; before: string | null; after: string | null }[];
  lowest?: string;
  highest?: string;
}

export interface ChangeGroup {
  devices: string[];
  changes: (FileChange & { varies?: Variety })[];
  omitted: number;
}

/** Devices by the order in which they came, as pairs of first and one past last. */
type Runs = number[];

interface Variant {
  readonly change: FileChange;
  readonly runs: Runs;
  size: number;
}

const MOST_VARIANTS = 6;
const MOST_EXAMPLES = 3;
const MOST_CHANGES = 2000;
const LONGEST_TEXT = 4000;
const LEFT_OUT = "…";

export interface Tally {
  add(device: string, changes: Iterable<FileChange>): void;
  /** The largest first. */
  groups(): ChangeGroup[];
}

/**
 * Gathers the changes that the same devices get. Where one place changes in many ways, the commonest are kept apart
 * and the rest become one entry, so that the result stays short when every device has a value of its own.
 */
export function createTally(): Tally {
  const names: string[] = [];
  const places = new Map<string, Map<string, Variant>>();
  const known = new Map<FileChange, Variant>();

  const variantOf = (change: FileChange): Variant => {
    const place = `${change.kind}\0${change.config_type}\0${change.slot}\0${change.line}\0${change.path}`;
    let variants = places.get(place);
    if (!variants) {
      variants = new Map();
      places.set(place, variants);
    }
    const { before, after } = change;
    const whole = `${before?.length}\0${after?.length}\0${before}${after}`;
    const isLong = change.kind === "text" && whole.length > LONGEST_TEXT;
    const sides = isLong ? Bun.CryptoHasher.hash("sha256", whole, "base64") : whole;
    let variant = variants.get(sides);
    if (!variant) {
      // A rewritten file differs for every device, and only the first few are ever shown.
      const kept = isLong && variants.size >= MOST_VARIANTS ? { ...change, before: LEFT_OUT, after: LEFT_OUT } : change;
      variant = { change: kept, runs: [], size: 0 };
      variants.set(sides, variant);
    }
    if (isLong) return variant;
    // Only to spare the keys above for an object that comes again, so it may forget at any time.
    if (known.size > 50_000) known.clear();
    known.set(change, variant);
    return variant;
  };

  return {
    add(device, changes) {
      const index = names.push(device) - 1;
      for (const change of changes) {
        const variant = known.get(change) ?? variantOf(change);
        const { runs } = variant;
        if (runs.at(-1) === index) runs[runs.length - 1] = index + 1;
        else runs.push(index, index + 1);
        variant.size++;
      }
    },
    groups() {
      const groups = new Map<string, ChangeGroup>();
      for (const variants of places.values()) {
        for (const { change, runs } of entriesOf([...variants.values()], names)) {
          const key = runs.join();
          const group = groups.get(key) ?? { devices: namesIn(runs, names), changes: [], omitted: 0 };
          groups.set(key, group);
          if (group.changes.length < MOST_CHANGES) group.changes.push(change);
          else group.omitted++;
        }
      }
      return [...groups.values()].sort((a, b) => b.devices.length - a.devices.length);
    },
  };
}

function entriesOf(variants: Variant[], names: string[]): { change: ChangeGroup["changes"][number]; runs: Runs }[] {
  if (variants.length <= MOST_VARIANTS) return variants;
  const total = variants.reduce((sum, { size }) => sum + size, 0);
  const common = variants
    .filter(({ size }) => size > 1 && size * 20 >= total)
    .sort((a, b) => b.size - a.size)
    .slice(0, MOST_VARIANTS - 1);
  const rare = variants.filter((variant) => !common.includes(variant));
  const examples = rare.slice(0, MOST_EXAMPLES).map(({ change: { before, after }, runs }) => ({
    device: names[runs[0] as number] as string,
    before,
    after,
  }));
  const change = { ...(rare[0] as Variant).change, varies: { count: rare.length, examples, ...rangeOf(rare) } };
  return [...common, { change, runs: joinRuns(rare, names.length) }];
}

function rangeOf(variants: readonly Variant[]): Pick<Variety, "lowest" | "highest"> {
  let lowest: [number | bigint, string] | undefined;
  let highest = lowest;
  for (const { change } of variants) {
    if (change.after === null || (change.kind !== "value" && change.kind !== "device")) return {};
    const value = parseValue(change.after);
    if (!isNumber(value) || Number.isNaN(value)) return {};
    if (!lowest || value < lowest[0]) lowest = [value, change.after];
    if (!highest || value > highest[0]) highest = [value, change.after];
  }
  return { lowest: lowest?.[1], highest: highest?.[1] };
}

function joinRuns(variants: readonly Variant[], count: number): Runs {
  const present = new Uint8Array(count + 1);
  for (const { runs } of variants) for (let i = 0; i < runs.length; i += 2) present.fill(1, runs[i], runs[i + 1]);
  const runs: Runs = [];
  for (let i = 0; i <= count; i++) if (present[i] !== runs.length % 2) runs.push(i);
  return runs;
}

function namesIn(runs: Runs, names: readonly string[]): string[] {
  return runs.flatMap((start, i) => (i % 2 === 0 ? names.slice(start, runs[i + 1]) : [])).sort();
}
