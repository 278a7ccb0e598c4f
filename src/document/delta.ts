import type { Splice } from "./document.ts";
import { MAX_FILE_BYTES, TOO_LARGE } from "./limits.ts";
import { InputError } from "./problem.ts";

/**
 * A text in terms of another: each step copies UTF-16 code units from the source, or inserts text.
 * Deltas are stored and sent, so this form never changes. No step splits a surrogate pair.
 */
export type Delta = readonly Step[];
type Step = readonly [start: number, length: number] | string;

/** The shortest match that is looked for, and about what a copy step costs as JSON. */
const BLOCK = 16;
const MULTIPLIER = 0x01000193;
const OLDEST_WEIGHT = Array.from({ length: BLOCK }).reduce<number>((weight) => Math.imul(weight, MULTIPLIER), 1);

export function applyDelta(source: string, delta: Delta): string {
  if (!Array.isArray(delta)) throw new InputError("the delta is not a list of steps");
  let length = 0;
  const parts = delta.map((step: Step) => {
    const part = typeof step === "string" ? step : copyOf(source, step);
    length += part.length;
    if (length > MAX_FILE_BYTES) throw new InputError(TOO_LARGE);
    return part;
  });
  return parts.join("");
}

function copyOf(source: string, step: readonly [number, number]): string {
  const [start, length] = Array.isArray(step) && step.length === 2 ? step : [-1, -1];
  if (
    !Number.isInteger(start) ||
    !Number.isInteger(length) ||
    start < 0 ||
    length < 0 ||
    start + length > source.length
  ) {
    throw new InputError(`the delta copies from outside its source of ${source.length} characters`);
  }
  return source.slice(start, start + length);
}

export function deltaOfSplices(sourceLength: number, splices: readonly Splice[]): Delta {
  const delta: Step[] = [];
  let copied = 0;
  for (const { start, end, text } of splices) {
    if (start > copied) delta.push([copied, start - copied]);
    if (text !== "") delta.push(text);
    copied = end;
  }
  if (sourceLength > copied) delta.push([copied, sourceLength - copied]);
  return delta;
}

/** Slides a hash over the target to find the source's blocks in it, and grows each match both ways. */
export function makeDelta(source: string, target: string): Delta {
  if (source === target) return target === "" ? [] : [[0, source.length]];
  const blocks = indexBlocks(source);
  const delta: Step[] = [];
  let written = 0;
  let shift = 0;
  let at = 0;
  let hash = hashAt(target, 0);
  while (at + BLOCK <= target.length) {
    const starts = blocks.get(hash);
    const from = starts && nearest(starts, at + shift);
    const match = from === undefined ? undefined : grow(source, from, target, at, written);
    if (match) {
      if (match.at > written) delta.push(target.slice(written, match.at));
      delta.push([match.from, match.length]);
      // A short match may be chance, and says little about where the two texts line up.
      if (match.length >= 4 * BLOCK) shift = match.from - match.at;
      at = written = match.at + match.length;
      hash = hashAt(target, at);
    } else {
      const oldest = Math.imul(target.charCodeAt(at), OLDEST_WEIGHT);
      hash = (Math.imul(hash, MULTIPLIER) + target.charCodeAt(at + BLOCK) - oldest) | 0;
      at++;
    }
  }
  if (written < target.length) delta.push(target.slice(written));
  return delta;
}

function hashAt(text: string, start: number): number {
  let hash = 0;
  for (let i = start; i < start + BLOCK; i++) hash = (Math.imul(hash, MULTIPLIER) + text.charCodeAt(i)) | 0;
  return hash;
}

function indexBlocks(source: string): Map<number, number[]> {
  const blocks = new Map<number, number[]>();
  for (let start = 0; start + BLOCK <= source.length; start += BLOCK) {
    const hash = hashAt(source, start);
    const starts = blocks.get(hash);
    if (starts) starts.push(start);
    else blocks.set(hash, [start]);
  }
  return blocks;
}

function nearest(sorted: readonly number[], wanted: number): number {
  let low = 0;
  let high = sorted.length - 1;
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((sorted[middle] as number) + (sorted[middle + 1] as number) < 2 * wanted) low = middle + 1;
    else high = middle;
  }
  return sorted[low] as number;
}

function grow(
  source: string,
  from: number,
  target: string,
  at: number,
  earliest: number,
): { from: number; at: number; length: number } | undefined {
  let ahead = 0;
  const most = Math.min(source.length - from, target.length - at);
  while (ahead < most && source.charCodeAt(from + ahead) === target.charCodeAt(at + ahead)) ahead++;
  if (ahead < BLOCK) return undefined;
  let back = 0;
  while (at - back > earliest && source.charCodeAt(from - back - 1) === target.charCodeAt(at - back - 1)) back++;
  if (isLowSurrogate(target, at - back)) back--;
  if (isLowSurrogate(target, at + ahead)) ahead--;
  return { from: from - back, at: at - back, length: back + ahead };
}

function isLowSurrogate(text: string, at: number): boolean {
  return (text.charCodeAt(at) & 0xfc00) === 0xdc00;
}
