import { type AST, visitRegExpAST } from "@eslint-community/regexpp";

/** Each instruction holds its successor. A `fork` tries `next` first. */
export type Instruction =
  | { op: "done" }
  | { op: "char"; next: Instruction; takes: (code: number) => boolean; isBackward: boolean }
  | { op: "fork"; next: Instruction; other: Instruction; id: number }
  | { op: "start" | "end"; next: Instruction }
  | { op: "word"; next: Instruction; negate: boolean }
  | { op: "look"; next: Instruction; body: Instruction; negate: boolean }
  | { op: "save" | "moved"; next: Instruction; slot: number }
  | { op: "clear"; next: Instruction; slots: readonly number[] }
  | { op: "again"; next: Instruction; slot: number; isBackward: boolean };

export interface Program {
  readonly start: Instruction;
  readonly isUnicode: boolean;
  /** Only back-references need to know what a group matched. */
  readonly hasCaptures: boolean;
  readonly size: number;
}

const DONE: Instruction = { op: "done" };

/** Throws `RangeError` if the program would be larger than `room`. */
export function compileProgram(tree: AST.Pattern, isUnicode: boolean, room: number): Program {
  const groups = new Set<AST.CapturingGroup>();
  visitRegExpAST(tree, { onBackreferenceEnter: ({ resolved }) => groups.add(resolved as AST.CapturingGroup) });
  const slots = new Map([...groups].map((group, i) => [group, 2 * i]));
  const testers = new Map<string, (code: number) => boolean>();
  let slotCount = 2 * groups.size;
  let size = 0;

  const fork = (next: Instruction, other: Instruction): Instruction & { op: "fork" } => {
    return { op: "fork", next, other, id: size++ };
  };

  const choice = (alternatives: readonly AST.Alternative[], next: Instruction, isBackward: boolean): Instruction =>
    alternatives
      .map(({ elements }) =>
        (isBackward ? elements : elements.toReversed()).reduce((after, each) => part(each, after, isBackward), next),
      )
      .reduceRight((later, earlier) => fork(earlier, later));

  const repeat = (node: AST.Quantifier, next: Instruction, isBackward: boolean): Instruction => {
    const inside = [...slots].filter(([{ start, end }]) => start >= node.start && end <= node.end);
    const cleared = inside.flatMap(([, slot]) => [slot, slot + 1]);
    size += slots.size;
    const round = (after: Instruction): Instruction => {
      const body = part(node.element, after, isBackward);
      return cleared.length > 0 ? { op: "clear", next: body, slots: cleared } : body;
    };
    // An optional round that takes no text ends the loop. Without captures, the matcher's memory sees to that.
    const slot = groups.size > 0 ? slotCount++ : -1;
    const optionalRound = (after: Instruction): Instruction =>
      slot < 0 ? round(after) : { op: "save", slot, next: round({ op: "moved", slot, next: after }) };

    let start = next;
    if (node.max === Number.POSITIVE_INFINITY) {
      const loop = fork(next, next);
      loop[node.greedy ? "next" : "other"] = optionalRound(loop);
      start = loop;
    } else {
      for (let i = node.min; i < node.max; i++) {
        start = node.greedy ? fork(optionalRound(start), next) : fork(next, optionalRound(start));
      }
    }
    for (let i = 0; i < node.min; i++) start = round(start);
    return start;
  };

  const part = (node: AST.Element, next: Instruction, isBackward: boolean): Instruction => {
    if (++size > room) throw new RangeError("pattern too large");
    switch (node.type) {
      case "Quantifier":
        return repeat(node, next, isBackward);
      case "Group":
        return choice(node.alternatives, next, isBackward);
      case "CapturingGroup": {
        const slot = slots.get(node);
        if (slot === undefined) return choice(node.alternatives, next, isBackward);
        const [first, last] = isBackward ? [slot + 1, slot] : [slot, slot + 1];
        return {
          op: "save",
          slot: first,
          next: choice(node.alternatives, { op: "save", slot: last, next }, isBackward),
        };
      }
      case "Backreference":
        return { op: "again", next, slot: slots.get(node.resolved as AST.CapturingGroup) as number, isBackward };
      case "Assertion":
        if (node.kind === "word") return { op: "word", next, negate: node.negate };
        if (!("alternatives" in node)) return { op: node.kind, next };
        return {
          op: "look",
          next,
          negate: node.negate,
          body: choice(node.alternatives, DONE, node.kind === "lookbehind"),
        };
      case "Character":
        return { op: "char", next, isBackward, takes: (code) => code === node.value };
      default: {
        const takes = testers.get(node.raw) ?? classTester(node.raw, isUnicode);
        testers.set(node.raw, takes);
        return { op: "char", next, isBackward, takes };
      }
    }
  };

  const start = choice(tree.alternatives, DONE, false);
  return { start, isUnicode, hasCaptures: groups.size > 0, size };
}

function classTester(source: string, isUnicode: boolean): (code: number) => boolean {
  const native = new RegExp(`^${source}$`, isUnicode ? "u" : "");
  const ascii: (boolean | undefined)[] = [];
  return (code) => {
    if (code >= 128) return native.test(String.fromCodePoint(code));
    ascii[code] ??= native.test(String.fromCharCode(code));
    return ascii[code];
  };
}
