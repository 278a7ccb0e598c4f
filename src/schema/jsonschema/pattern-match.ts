import { type Budget, MAX_STEPS } from "./budget.ts";
import type { Instruction, Program } from "./pattern-program.ts";

/** Positions in the text: where groups start and end, and where the rounds of loops began. */
type Slots = readonly (number | undefined)[];

const NO_SLOTS: Slots = [];
const MAX_WAITING = 2_000_000;
/** A fork or a look-around allocates, which costs as much as this many plain steps. */
const ALLOCATION = 4;
/** What setting out on a match costs, which counts where texts are short and many. */
const START = 40;

const isWordAt = (text: string, at: number): boolean => /\w/.test(text.charAt(at));

/**
 * Searches by backtracking, but never tries a fork twice at one position, so the time is linear in the text.
 * Look-arounds can make it quadratic and back-references worse; then the budget ends it, with no answer.
 */
export function matchProgram(program: Program, text: string, budget: Budget): boolean | undefined {
  budget.steps += START;
  const tried = new Map<number, number>();
  const last = program.start.op === "start" ? 0 : text.length;
  for (let at = 0; at <= last; at += program.isUnicode && (text.codePointAt(at) ?? 0) > 0xffff ? 2 : 1) {
    const found = search(program, text, budget, program.start, at, NO_SLOTS, tried);
    if (budget.steps > MAX_STEPS) return undefined;
    if (found) return true;
  }
  return false;
}

function search(
  program: Program,
  text: string,
  budget: Budget,
  start: Instruction,
  from: number,
  captured: Slots,
  /** For each fork, one bit a position, in words of 32. */
  tried: Map<number, number>,
): Slots | undefined {
  const waiting: [Instruction, number, Slots][] = [];
  let [now, at, slots] = [start, from, captured];
  while (++budget.steps <= MAX_STEPS) {
    let goesOn = true;
    switch (now.op) {
      case "done":
        return slots;
      case "char": {
        const code = now.isBackward ? codeBefore(text, at, program.isUnicode) : codeAt(text, at, program.isUnicode);
        goesOn = code >= 0 && now.takes(code);
        at += (now.isBackward ? -1 : 1) * (code > 0xffff ? 2 : 1);
        break;
      }
      case "fork":
        if (!program.hasCaptures) {
          const word = (at >>> 5) * program.size + now.id;
          const bits = tried.get(word) ?? 0;
          goesOn = (bits & (1 << at)) === 0;
          tried.set(word, bits | (1 << at));
        }
        budget.steps += ALLOCATION;
        if (goesOn && waiting.push([now.other, at, slots]) > MAX_WAITING) budget.steps += MAX_STEPS;
        break;
      case "start":
      case "end":
        goesOn = at === (now.op === "start" ? 0 : text.length);
        break;
      case "word":
        goesOn = (isWordAt(text, at - 1) !== isWordAt(text, at)) !== now.negate;
        break;
      case "look": {
        budget.steps += ALLOCATION;
        const found = search(program, text, budget, now.body, at, slots, new Map());
        goesOn = (found !== undefined) !== now.negate;
        slots = found ?? slots;
        break;
      }
      case "save":
      case "clear": {
        const copy = [...slots];
        if (now.op === "clear") for (const slot of now.slots) copy[slot] = undefined;
        else copy[now.slot] = at;
        budget.steps += ALLOCATION + copy.length;
        slots = copy;
        break;
      }
      case "moved":
        goesOn = slots[now.slot] !== at;
        break;
      case "again": {
        const [first, end] = [slots[now.slot], slots[now.slot + 1]];
        const group = first === undefined || end === undefined ? "" : text.slice(first, end);
        goesOn = now.isBackward ? text.endsWith(group, at) : text.startsWith(group, at);
        at += now.isBackward ? -group.length : group.length;
        budget.steps += group.length >>> 3;
      }
    }
    if (goesOn) now = now.next;
    else {
      const other = waiting.pop();
      if (!other) return undefined;
      [now, at, slots] = other;
    }
  }
  return undefined;
}

function codeAt(text: string, at: number, isUnicode: boolean): number {
  if (at >= text.length) return -1;
  return isUnicode ? (text.codePointAt(at) as number) : text.charCodeAt(at);
}

function codeBefore(text: string, at: number, isUnicode: boolean): number {
  const pair = isUnicode && at >= 2 ? (text.codePointAt(at - 2) as number) : 0;
  return pair > 0xffff ? pair : at > 0 ? text.charCodeAt(at - 1) : -1;
}
