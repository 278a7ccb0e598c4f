import type { Edit } from "./edit.ts";
import { columnOf, lineEnd, lineStart, nextLine, opensLine, previousLineEnd, skipBlanks } from "./lines.ts";
import type { Node } from "./node.ts";
import { printBlockItem, printBlockPair } from "./print-yaml.ts";
import type { Value } from "./value.ts";

/** A new entry. An item of a list has no key. */
export interface Addition {
  readonly value: Value;
  readonly key?: string;
  /** How to write the key, where that is settled. */
  readonly name?: string;
  readonly like?: Node;
}

/** What leaves and joins a collection. Something is always left in it. */
export interface Reshaping {
  readonly removed: ReadonlySet<Node>;
  readonly added: readonly Addition[];
  /** The position among the old entries where the new ones go: the end, if any are removed. */
  readonly position: number;
}

// A line goes or comes together with the break before it, so a file keeps its last newline, or its lack of one.

export function editBlock(edit: Edit, node: Node, { removed, added, position }: Reshaping): void {
  const { text } = edit;
  const { yaml, eol } = edit.habits;
  const { entries } = node;
  const first = entries[0] as Node;
  const column = columnOf(text, first.at);
  const lines = added.flatMap(({ key, value, like, name }) =>
    key === undefined ? printBlockItem(value, yaml) : printBlockPair(key, value, yaml, like, name),
  );
  const firstKept = entries.find((entry) => !removed.has(entry));
  if (!firstKept) {
    edit.splice(first.at, extentOf(text, entries.at(-1) as Node, column), edit.from(lines, column));
    return;
  }
  const gone: [start: number, end: number][] = [];
  for (const entry of removed) {
    const [start, end] = [previousLineEnd(text, entry.at), extentOf(text, entry, column)];
    const last = gone.at(-1);
    if (last?.[1] === start) last[1] = end;
    else gone.push([start, end]);
  }
  const [leading] = gone;
  if (leading && removed.has(first)) {
    const following = nextLine(text, leading[1]);
    if (!opensLine(text, first.at)) {
      // The first entry shares its line with a dash, which the next entry moves up to.
      gone[0] = [first.at, skipBlanks(text, following) === firstKept.at ? firstKept.at : leading[1]];
    } else if (lineStart(text, first.at) === 0) gone[0] = [0, following];
  }
  for (const [start, end] of gone) edit.splice(start, end);
  if (lines.length === 0) return;
  const previous = entries[position - 1];
  if (previous) {
    const at = extentOf(text, previous, column);
    edit.splice(at, at, edit.below(lines, column));
  } else edit.splice(first.at, first.at, edit.from(lines, column) + eol + " ".repeat(column));
}

/** The end of an entry's last line. Comments right below it that are indented further are part of it. */
function extentOf(text: string, entry: Node, column: number): number {
  let end = lineEnd(text, entry.end);
  for (;;) {
    const start = nextLine(text, end);
    const content = skipBlanks(text, start);
    if (text[content] !== "#" || content - start <= column) return end;
    end = lineEnd(text, content);
  }
}
