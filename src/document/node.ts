import { Field, fieldOf, type Marks, Style, type Tape } from "./tape.ts";
import { childOf, isList, isMap, type Value } from "./value.ts";

const SMALL = 64;

/** A row of the tape together with the value that it has at one path. Nodes are made as they are asked for. */
export class Node {
  readonly tape: Tape;
  readonly row: number;
  readonly value: Value;
  readonly key: string;
  readonly at: number;
  readonly head: number;
  readonly start: number;
  readonly end: number;
  readonly next: number;
  readonly style: Style;
  readonly marks: Marks | undefined;
  private ownEntries: Node[] | undefined;
  private byKey: Map<string, Node> | undefined;
  private anchored: Node | undefined;

  constructor(tape: Tape, row: number, value: Value) {
    this.tape = tape;
    this.row = row;
    this.value = value;
    this.key = tape.keys[row] as string;
    this.at = fieldOf(tape, row, Field.at);
    this.head = fieldOf(tape, row, Field.head);
    this.start = fieldOf(tape, row, Field.start);
    this.end = fieldOf(tape, row, Field.end);
    this.next = fieldOf(tape, row, Field.next);
    this.style = fieldOf(tape, row, Field.style) as Style;
    this.marks = tape.marks.get(row);
  }

  get isFlow(): boolean {
    return this.style === Style.flowMap || this.style === Style.flowList;
  }

  get isBlock(): boolean {
    return this.style === Style.blockMap || this.style === Style.blockList;
  }

  /** The entries as they are written, a `<<` among them. */
  get entries(): readonly Node[] {
    if (this.ownEntries) return this.ownEntries;
    const { tape, value } = this;
    const entries: Node[] = [];
    for (let row = this.row + 1; row < this.next; row = fieldOf(tape, row, Field.next)) {
      const item = isList(value) ? value[entries.length] : childOf(value, tape.keys[row] as string);
      entries.push(new Node(tape, row, tape.marks.get(row)?.merges ?? item ?? null));
    }
    this.ownEntries = entries;
    return entries;
  }

  /** The node that spells this value out: for an alias, its anchor's. */
  get original(): Node {
    const anchor = this.marks?.alias;
    if (!anchor || anchor.onKey) return this;
    this.anchored ??= new Node(this.tape, anchor.row, this.value);
    return this.anchored;
  }

  /** For a `<<` entry, the maps that it names, the strongest first. */
  get sources(): readonly Node[] {
    const { style } = this.original;
    if (style === Style.flowList || style === Style.blockList) return this.original.entries;
    return [new Node(this.tape, this.row, this.marks?.merges?.[0] ?? null)];
  }

  /** Where the child is written, through any alias or merge key. */
  child(key: string): Node | undefined {
    const { original, value } = this;
    const item = childOf(value, key);
    if (item === undefined) return undefined;
    if (this.isSmallAndSimple()) return new Node(this.tape, this.rowOf(key), item);
    return isMap(value) ? original.entriesByKey().get(key) : original.entries[Number(key)];
  }

  /** Such a node keeps none of its children, so asking for every line of a long file takes no memory. */
  private isSmallAndSimple(): boolean {
    if (this.next - this.row > SMALL) return false;
    for (let row = this.row; row < this.next; row++) if (this.tape.marks.has(row)) return false;
    return true;
  }

  private rowOf(key: string): number {
    const position = isList(this.value) ? Number(key) : undefined;
    let row = this.row + 1;
    for (let i = 0; position === undefined ? this.tape.keys[row] !== key : i < position; i++) {
      row = fieldOf(this.tape, row, Field.next);
    }
    return row;
  }

  entriesByKey(): ReadonlyMap<string, Node> {
    if (this.byKey) return this.byKey;
    const byKey = new Map<string, Node>();
    // A chain of merges can be far longer than the stack is deep.
    const pending: Node[] = [this];
    const seen = new Set<number>();
    for (let map = pending.pop(); map; map = pending.pop()) {
      if (seen.has(map.row)) continue;
      seen.add(map.row);
      for (const entry of map.entries) {
        if (entry.marks?.merges) for (const source of entry.sources.toReversed()) pending.push(source.original);
        else if (map === this) byKey.set(entry.key, entry);
        else if (!byKey.has(entry.key)) {
          byKey.set(entry.key, new Node(this.tape, entry.row, childOf(this.value, entry.key) ?? null));
        }
      }
    }
    this.byKey = byKey;
    return byKey;
  }
}
