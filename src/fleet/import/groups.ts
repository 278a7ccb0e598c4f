import { ANY, KEEP, type Site } from "./sites.ts";
import { fewOf } from "./survey.ts";

/** A tag type in the making. */
export interface Grouping {
  readonly name: string;
  readonly tags: readonly string[];
  /** By device, an index into `tags`, or -1. */
  readonly members: readonly number[];
}

/** A site told by tags: what each combination of them gets, and the devices that still differ. */
export interface Account {
  readonly by: readonly Grouping[];
  /** By the tags' indices, joined with commas. Combinations that keep the base are absent. */
  readonly cells: ReadonlyMap<string, number>;
  readonly exceptions: readonly number[];
}

const MOST_CANDIDATES = 40;
/** Among this many ways in which robots differ, one that tells a single value is likely chance; among its square, two. */
const WAYS_FOR_CHANCE = 20;

export function combinationOf(by: readonly Grouping[], device: number): string {
  return by.map(({ members }) => members[device]).join();
}

const combinations = new WeakMap<readonly Grouping[], Map<string, number[]>>();

function devicesByCombination(by: readonly Grouping[]): Map<string, number[]> {
  return combinations.getOrInsertComputed(by, () =>
    Map.groupBy((by[0] as Grouping).members.keys(), (device) => combinationOf(by, device)),
  );
}

function majority(site: Site, devices: readonly number[]): number {
  const counts = new Map<number, number>([[KEEP, 0]]);
  for (const device of devices)
    counts.set(site.cells[device] as number, (counts.get(site.cells[device] as number) ?? 0) + 1);
  counts.delete(ANY);
  return [...counts].reduce((best, each) => (each[1] > best[1] ? each : best))[0];
}

/** Of two robots with the same tags and other values, one is an exception. Most tags that fail show it at once. */
function surelyFails({ cells }: Site, groups: Iterable<readonly number[]>, few: number): boolean {
  let exceptions = 0;
  for (const devices of groups) {
    for (let i = 1; i < devices.length; i += 2) {
      const one = cells[devices[i - 1] as number];
      const other = cells[devices[i] as number];
      if (one !== other && one !== ANY && other !== ANY && ++exceptions > few) return true;
    }
  }
  return false;
}

/** How these tags tell the site, if they tell nearly all of it. */
export function accountFor(site: Site, by: readonly Grouping[]): Account | undefined {
  const few = fewOf(site.cells.length);
  if (surelyFails(site, devicesByCombination(by).values(), few)) return undefined;
  const cells = new Map<string, number>();
  const exceptions: number[] = [];
  let told = 0;
  for (const [combination, devices] of devicesByCombination(by)) {
    const cell = combination.includes("-") ? KEEP : majority(site, devices);
    if (cell !== KEEP) cells.set(combination, cell);
    for (const device of devices) {
      const own = site.cells[device];
      if (own === cell && cell !== KEEP) told++;
      if (own === cell || own === ANY) continue;
      // Nothing brings back a map that the group's override removed or replaced.
      if (exceptions.push(device) > few || (cell !== KEEP && !site.open[device])) return undefined;
    }
  }
  return told > exceptions.length * 2 ? { by, cells, exceptions } : undefined;
}

/** One tag type or two, fewest combinations first. More combinations than half the devices explain anything. */
export function waysOf(groupings: readonly Grouping[]): (readonly Grouping[])[] {
  const singles = groupings
    .map((one) => [one])
    .sort((a, b) => devicesByCombination(a).size - devicesByCombination(b).size);
  const pairs = groupings.slice(0, 12).flatMap((one, i, some) => some.slice(i + 1).map((other) => [one, other]));
  return [
    ...singles,
    ...pairs.filter((pair) => devicesByCombination(pair).size * 2 <= (pair[0] as Grouping).members.length),
  ];
}

export function bestAccount(site: Site, ways: readonly (readonly Grouping[])[]): Account | undefined {
  let best: Account | undefined;
  for (const by of ways) {
    if (best && (best.exceptions.length === 0 || by.length > best.by.length)) break;
    const account = accountFor(site, by);
    if (account && (!best || account.exceptions.length < best.exceptions.length)) best = account;
  }
  return best;
}

interface Candidate {
  readonly members: number[];
  readonly size: number;
  support: number;
}

/** The devices that agree at a site, where they are enough to be groups. A lone one joins the largest. */
function candidateOf({ cells }: Site): Candidate | undefined {
  const classes = [...Map.groupBy(cells.keys(), (device) => cells[device])]
    .filter(([cell]) => cell !== ANY)
    .map(([, devices]) => devices);
  const groups = classes.filter((devices) => devices.length > 1);
  if (groups.length < 2 || classes.length - groups.length > fewOf(cells.length)) return undefined;
  const largest = groups.indexOf(groups.reduce((best, each) => (each.length > best.length ? each : best)));
  const members = cells.map((cell): number => (cell === ANY ? -1 : largest));
  for (const [i, devices] of groups.entries()) for (const device of devices) members[device] = i;
  return { members, size: groups.length, support: 0 };
}

function refines(fine: Candidate, coarse: Candidate): boolean {
  const seen: number[] = [];
  return fine.members.every((group, device) => {
    seen[group + 1] ??= coarse.members[device] as number;
    return seen[group + 1] === coarse.members[device];
  });
}

/** Three chassis at two sites make six groups, which are better told as the two things that they are. */
function isProduct(candidate: Candidate, all: readonly Candidate[]): boolean {
  const coarser = all.filter((other) => other.size < candidate.size && refines(candidate, other));
  const meet = (a: Candidate, b: Candidate): number =>
    new Set(a.members.map((group, device) => `${group},${b.members[device]}`)).size;
  return coarser.some((a) => coarser.some((b) => a.size * b.size === candidate.size && meet(a, b) === candidate.size));
}

function isWorthATag({ members, size, support }: Candidate): boolean {
  const counts = [
    ...Map.groupBy(
      members.filter((group) => group >= 0),
      (group) => group,
    ).values(),
  ].map(({ length }) => length);
  const total = counts.reduce((sum, count) => sum + count, 0);
  // A calibration with few digits also has robots that agree, by chance.
  return support > 1 || (total - Math.max(...counts) > fewOf(total) && size * size <= total + 1);
}

function candidatesOf(sites: readonly Site[]): { candidates: Candidate[]; ways: number } {
  const bySignature = new Map<string, Candidate>();
  for (const site of sites) {
    const found = candidateOf(site);
    if (found) bySignature.getOrInsert(found.members.join(), found).support++;
  }
  const all = [...bySignature.values()].filter(isWorthATag).sort((a, b) => b.support - a.support);
  const best = all.slice(0, MOST_CANDIDATES);
  return { candidates: best.filter((candidate) => !isProduct(candidate, best)), ways: all.length };
}

function named({ members, size }: Candidate, taken: readonly Grouping[]): Grouping {
  for (let n = 0; ; n++) {
    const letter = String.fromCharCode(97 + (n % 26)).repeat(1 + Math.floor(n / 26));
    const name = `group-${letter}`;
    if (!taken.some((other) => other.name === name))
      return { name, members, tags: Array.from({ length: size }, (_, i) => `${letter}${i + 1}`) };
  }
}

/** Tells each site by the given tags where it can, then finds groups of devices that vary together for the rest. */
export function findGroups(
  sites: readonly Site[],
  given: readonly Grouping[],
): { groupings: Grouping[]; accounts: Map<Site, Account> } {
  const groupings = [...given];
  const accounts = new Map<Site, Account>();
  const untold = (left: readonly Site[]): Site[] => {
    const newest = groupings.length > given.length ? groupings.at(-1) : undefined;
    const ways = waysOf(groupings).filter((by) => !newest || by.includes(newest));
    return left.filter((site) => {
      const account = bestAccount(site, ways);
      if (account) accounts.set(site, account);
      return !account;
    });
  };
  for (let left = untold(sites); groupings.length < given.length + MOST_CANDIDATES; left = untold(left)) {
    const { candidates, ways } = candidatesOf(left);
    const scored = candidates.map((candidate) => {
      const by = [named(candidate, groupings)];
      const told = left.flatMap((site) => accountFor(site, by) ?? []);
      return { by, told: told.length, exceptions: told.reduce((sum, { exceptions }) => sum + exceptions.length, 0) };
    });
    const [best] = scored.sort((a, b) => b.told - a.told || a.exceptions - b.exceptions);
    if (!best || best.told === 0 || ways >= WAYS_FOR_CHANCE ** best.told) break;
    groupings.push(...best.by);
  }
  return { groupings, accounts };
}
