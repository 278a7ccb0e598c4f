import type { Delta } from "../../document/delta.ts";

/** A stretch of the base that the older text holds at `at`. */
interface Kept {
  readonly start: number;
  readonly end: number;
  readonly at: number;
}

/** In the order of the base. A copy that goes backwards, as after a moved block, is left out. */
function keptBy(delta: Delta): Kept[] {
  const kept: Kept[] = [];
  let at = 0;
  for (const step of delta) {
    if (typeof step !== "string" && step[0] >= (kept.at(-1)?.end ?? 0)) {
      kept.push({ start: step[0], end: step[0] + step[1], at });
    }
    at += typeof step === "string" ? step.length : step[1];
  }
  return kept;
}

function firstEndingAfter(kept: readonly { end: number }[], position: number): number {
  let [low, high] = [0, kept.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((kept[middle] as { end: number }).end > position) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** Whether the text that `delta` makes holds a string at a position, without making that text. */
function lookerInto(base: string, delta: Delta): (text: string, position: number) => boolean {
  let end = 0;
  const pieces = delta.map((step) => {
    const text = typeof step === "string" ? step : base.slice(step[0], step[0] + step[1]);
    end += text.length;
    return { text, start: end - text.length, end };
  });
  return (text, position) => {
    let found = "";
    for (let index = firstEndingAfter(pieces, position); found.length < text.length; index++) {
      const piece = pieces[index];
      if (!piece) return false;
      found += piece.text.slice(position + found.length - piece.start, position + text.length - piece.start);
    }
    return found === text;
  };
}

/**
 * The delta from one text to another, given each as a delta against `base`. It searches neither text, and what both
 * insert at one place, such as a device's own values, is copied rather than sent again.
 */
export function composeDeltas(base: string, older: Delta, newer: Delta): Delta {
  const olderHolds = lookerInto(base, older);
  const kept = keptBy(older);
  const result: ([number, number] | string)[] = [];
  let cursor = 0;

  const copy = (start: number, length: number): void => {
    const last = result.at(-1);
    if (Array.isArray(last) && last[0] + last[1] === start) last[1] += length;
    else result.push([start, length]);
    cursor = start + length;
  };
  const insert = (text: string): void => {
    if (olderHolds(text, cursor)) copy(cursor, text.length);
    else result.push(text);
  };

  for (const step of newer) {
    if (typeof step === "string") {
      insert(step);
      continue;
    }
    const end = step[0] + step[1];
    for (let position = step[0], index = firstEndingAfter(kept, position); position < end; index++) {
      const stretch = kept[index];
      const from = Math.min(Math.max(position, stretch?.start ?? end), end);
      if (from > position) insert(base.slice(position, from));
      position = Math.min(stretch?.end ?? end, end);
      if (stretch && position > from) copy(stretch.at + from - stretch.start, position - from);
    }
  }
  return result;
}
