import type { Document, Splice } from "./document.ts";
import { columnOf, lineStart, opensLine } from "./lines.ts";
import type { Node } from "./node.ts";
import { rootOf } from "./parse.ts";
import type { JsonStyle } from "./print.ts";
import type { YamlStyle } from "./print-yaml.ts";
import { type Anchor, Field, fieldOf, Style, type Tape } from "./tape.ts";
import type { Value } from "./value.ts";

/** How a file is laid out, so that new text looks like the old. */
export interface Habits {
  readonly eol: string;
  readonly yaml: YamlStyle;
  /** Only for a JSON file. */
  readonly json: JsonStyle | undefined;
  /** The rows of its `|` and `>` scalars. */
  readonly blockTexts: readonly number[];
}

const habitsOfDocuments = new WeakMap<Document, Habits>();

/** One pass over a document, in the order of its text, that gathers splices. */
export class Edit {
  readonly text: string;
  readonly root: Node;
  readonly habits: Habits;
  readonly splices: Splice[] = [];
  /** Block scalars that must be written in quotes. */
  readonly requoted: ReadonlySet<number> | undefined;
  /** What each anchor that was changed now holds; `undefined` where it is gone. */
  private changed: Map<Anchor, Value | undefined> | undefined;
  /** Flags the rows that need a look even if their value stays. */
  private stale: Uint8Array | undefined;
  private searchedFrom = 0;
  private nextStale = Infinity;

  constructor(base: Document, requoted?: ReadonlySet<number>) {
    this.text = base.text;
    this.root = rootOf(base);
    this.habits = habitsOf(base, this.root);
    this.requoted = requoted;
    if (requoted) for (const row of requoted) this.markStale(row);
  }

  splice(start: number, end: number, text = ""): void {
    if (start < end || text !== "") this.splices.push({ start, end, text });
  }

  hasStale(node: Node): boolean {
    if (!this.stale) return false;
    if (node.row > this.nextStale || node.row < this.searchedFrom) {
      const found = this.stale.indexOf(1, node.row);
      this.searchedFrom = node.row;
      this.nextStale = found < 0 ? Infinity : found;
    }
    return this.nextStale < node.next;
  }

  isChanged(anchor: Anchor | undefined): boolean {
    return anchor !== undefined && this.changed?.has(anchor) === true;
  }

  /** What an alias of `anchor` reads as once the splices so far are made. */
  valueOf(anchor: Anchor): Value | undefined {
    return this.isChanged(anchor) ? this.changed?.get(anchor) : anchor.value;
  }

  changeAnchor(anchor: Anchor, value: Value | undefined): void {
    this.changed ??= new Map();
    this.changed.set(anchor, value);
    for (const row of anchor.users) this.markStale(row);
  }

  /** Notes that the text of the rows from `first` up to `next` goes, and their anchors with it. */
  dropRows(first: number, next: number): void {
    const { anchors } = this.root.tape;
    let low = 0;
    for (let high = anchors.length; low < high; ) {
      const middle = (low + high) >> 1;
      if ((anchors[middle] as Anchor).row < first) low = middle + 1;
      else high = middle;
    }
    for (let anchor = anchors[low]; anchor && anchor.row < next; anchor = anchors[++low]) {
      this.changeAnchor(anchor, undefined);
    }
  }

  /** `lines` as text, each after a line break and `column` spaces. */
  below(lines: readonly string[], column: number): string {
    const { eol } = this.habits;
    const indent = " ".repeat(column);
    return lines.map((line) => (line === "" ? eol : eol + indent + line)).join("");
  }

  /** The same, for a place that is at `column` already. */
  from(lines: readonly string[], column: number): string {
    return this.below(lines, column).slice(this.habits.eol.length + column);
  }

  private markStale(row: number): void {
    this.stale ??= new Uint8Array(this.root.next);
    this.stale[row] = 1;
    if (row >= this.searchedFrom) this.nextStale = Math.min(this.nextStale, row);
  }
}

function habitsOf(base: Document, root: Node): Habits {
  const known = habitsOfDocuments.get(base);
  if (known) return known;
  const { text } = base;
  const eol = /\r\n?|\n/.exec(text)?.[0] ?? "\n";
  const habits = {
    eol,
    yaml: { step: yamlStep(text, root.tape), literals: false, source: text },
    json: base.format === "yaml" ? undefined : jsonStyle(text, root, eol),
    blockTexts: rowsOfStyle(root.tape, Style.blockText),
  };
  habitsOfDocuments.set(base, habits);
  return habits;
}

function rowsOfStyle(tape: Tape, style: Style): number[] {
  const rows: number[] = [];
  for (let row = 0; row < tape.keys.length; row++) if (fieldOf(tape, row, Field.style) === style) rows.push(row);
  return rows;
}

function yamlStep(text: string, tape: Tape): number {
  for (const row of rowsOfStyle(tape, Style.blockMap)) {
    const [at, start] = [fieldOf(tape, row, Field.at), fieldOf(tape, row, Field.start)];
    if (row > 0 && opensLine(text, start)) return Math.max(1, columnOf(text, start) - columnOf(text, at));
  }
  return 2;
}

function jsonStyle(text: string, root: Node, eol: string): JsonStyle {
  const first = root.entries[0];
  const indent = first && opensLine(text, first.at) ? text.slice(lineStart(text, first.at), first.at) : "  ";
  const isTight = /["\d\]}][:,]\S/.test(text) && !/["\d\]}][:,]\s/.test(text);
  return { step: indent, eol, colon: isTight ? ":" : ": ", comma: isTight ? "," : ", " };
}
