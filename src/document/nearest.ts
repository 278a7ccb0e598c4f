/** Insertions, deletions, replacements and swaps of neighbours that turn `a` into `b`. */
export function editDistance(a: string, b: string): number {
  let beforeLast: number[] = [];
  let last = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const replace = (last[j - 1] as number) + (a[i - 1] === b[j - 1] ? 0 : 1);
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      const swap = swapped ? (beforeLast[j - 2] as number) + 1 : replace;
      row.push(Math.min(replace, swap, (last[j] as number) + 1, (row[j - 1] as number) + 1));
    }
    [beforeLast, last] = [last, row];
  }
  return last[b.length] as number;
}

const LONGEST_NAME = 200;

const MOST_COMPARED = 100;
const SHORTLISTED = 20;

function sharedEnds(a: string, b: string): number {
  const most = Math.min(a.length, b.length);
  let [front, back] = [0, 0];
  while (front < most && a.charCodeAt(front) === b.charCodeAt(front)) front++;
  while (front + back < most && a.charCodeAt(a.length - 1 - back) === b.charCodeAt(b.length - 1 - back)) back++;
  return front + back;
}

/** Among thousands of names, only those that start and end most like `name` are worth measuring. */
function shortlist(name: string, candidates: readonly string[]): readonly string[] {
  if (candidates.length <= MOST_COMPARED) return candidates;
  const byLikeness: string[][] = [];
  const lower = name.toLowerCase();
  for (const candidate of candidates) {
    const likeness = sharedEnds(lower, candidate.toLowerCase());
    const alike = byLikeness[likeness] ?? [];
    if (alike.length < SHORTLISTED) byLikeness[likeness] = [...alike, candidate];
  }
  return byLikeness
    .toReversed()
    .flatMap((alike) => alike ?? [])
    .slice(0, SHORTLISTED);
}

/** The candidate that `name` is most likely a misspelling of, if any is near enough. */
export function nearestName(name: string, candidates: Iterable<string>): string | undefined {
  if (name.length > LONGEST_NAME) return undefined;
  let best: string | undefined;
  // A name that shares no letter with it is no misspelling.
  let limit = Math.min(name.length - 1, Math.max(2, Math.floor(name.length / 2)));
  for (const candidate of shortlist(name, [...candidates])) {
    if (candidate === name || Math.abs(candidate.length - name.length) > limit) continue;
    const distance = editDistance(name.toLowerCase(), candidate.toLowerCase());
    if (distance <= limit) [best, limit] = [candidate, distance - 1];
  }
  return best;
}

/** `; did you mean "max_speed"?`, or nothing. */
export function didYouMean(name: string, candidates: Iterable<string>): string {
  const nearest = nearestName(name, candidates);
  return nearest === undefined ? "" : `; did you mean "${nearest}"?`;
}
