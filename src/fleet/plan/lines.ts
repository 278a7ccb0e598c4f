import { diffArrays } from "diff";

/** Neighbouring lines that change. A side is `null` where it has no lines. */
export interface Hunk {
  /** In the new text, from 1. */
  readonly line: number;
  readonly before: string | null;
  readonly after: string | null;
}

/** The search is quadratic in this; texts that differ by more are one hunk. */
const MOST_EDITS = 200;

export function diffLines(before: string, after: string): Hunk[] {
  const [old, next] = [before.split("\n"), after.split("\n")];
  let start = 0;
  while (start < old.length && old[start] === next[start]) start++;
  let end = 0;
  while (start + end < Math.min(old.length, next.length) && old.at(-1 - end) === next.at(-1 - end)) end++;
  const [removed, added] = [old.slice(start, old.length - end), next.slice(start, next.length - end)];
  const known = new Set(added.length > MOST_EDITS ? removed : added);
  const isNear = added.filter((line) => !known.has(line)).length <= MOST_EDITS;
  const parts = (isNear ? diffArrays(removed, added, { maxEditLength: MOST_EDITS }) : undefined) ?? [
    { value: removed, removed: true, added: false },
    { value: added, removed: false, added: true },
  ];

  const hunks: { line: number; before: string | null; after: string | null }[] = [];
  let line = start + 1;
  let open: (typeof hunks)[number] | undefined;
  for (const part of parts.filter(({ value }) => value.length > 0)) {
    if (!part.added && !part.removed) open = undefined;
    else {
      if (!open) {
        open = { line, before: null, after: null };
        hunks.push(open);
      }
      open[part.added ? "after" : "before"] = part.value.join("\n");
    }
    if (!part.removed) line += part.value.length;
  }
  return hunks;
}
