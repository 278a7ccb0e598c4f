import { MAX_ALIAS_CHARACTERS, MAX_ALIAS_VALUES, MAX_DEPTH, MAX_INTEGER_DIGITS, TOO_DEEP } from "./limits.ts";
import { lineFinder } from "./lines.ts";
import { toPointer } from "./pointer.ts";
import { printJsonScalar } from "./print-scalar.ts";
import { InputError, type Problem, warning } from "./problem.ts";
import { BARE_WORDS, isIntegerText, olderReading, readPlain } from "./read-scalar.ts";
import { type Anchor, Field, fieldOf, type Marks, ROW_SIZE, Style, type Tag, type Tape } from "./tape.ts";
import { isList, isMap, type Kind, kindOf, type Scalar, type Value, type ValueMap } from "./value.ts";

export const KIND_OF_TAG: ReadonlyMap<string, Kind> = new Map([
  ["!", "string"],
  ["!!str", "string"],
  ["!!int", "integer"],
  ["!!float", "float"],
  ["!!bool", "boolean"],
  ["!!null", "null"],
  ["!!map", "map"],
  ["!!seq", "list"],
]);

const MISPLACED_NO_BREAK_SPACE = /(?:^-?|:)\u00a0|\u00a0(?:#|$)/;
const MOST_WARNINGS = 100;
const MOST_SHARED_KEYS = 4096;

/** A map or list that is being read. */
interface Frame {
  readonly row: number;
  readonly items: Map<string, Value> | Value[];
  /** The row of the entry that is being read. */
  entry: number;
  merge?: { readonly row: number; readonly position: number };
  /** The deepest level reached inside it. */
  deepest: number;
  readonly addedValues: number;
  readonly addedCharacters: number;
}

/**
 * Turns what a reader finds into a value and its tape. All that does not depend on syntax is decided here, once
 * for every reader: scalars, duplicates, aliases, merges and limits. Each value is announced by `entry` or `key`.
 */
export class Builder implements Tape {
  rows = new Int32Array(64 * ROW_SIZE);
  readonly keys: string[] = [];
  readonly marks = new Map<number, Marks>();
  readonly anchors: Anchor[] = [];
  readonly warnings: Problem[] = [];
  readonly lineAt: (offset: number) => number;
  value: Value = null;
  hasBareWords = false;

  private readonly file: string;
  private readonly frames: Frame[] = [];
  private readonly named = new Map<string, Anchor>();
  private readonly sharedKeys = new Map<string, string>();
  private frame: Frame | undefined;
  private row = -1;
  private addedValues = 0;
  private addedCharacters = 0;

  constructor(text: string, file: string) {
    this.file = file;
    this.lineAt = lineFinder(text);
  }

  fail(message: string, offset: number): never {
    throw new InputError(message, { file: this.file, line: this.lineAt(offset) });
  }

  /** Announces the root, or an item of a list. */
  entry(at: number, head: number, key = ""): void {
    const row = ++this.row;
    if ((row + 1) * ROW_SIZE > this.rows.length) {
      const rows = new Int32Array(this.rows.length * 2);
      rows.set(this.rows);
      this.rows = rows;
    }
    this.rows[row * ROW_SIZE + Field.at] = at;
    this.rows[row * ROW_SIZE + Field.head] = head;
    this.keys.push(key);
    if (this.frame) this.frame.entry = row;
  }

  /** Announces an entry of a map. */
  key(text: string, isPlain: boolean, at: number, head: number): void {
    const frame = this.frame as Frame;
    const map = frame.items as Map<string, Value>;
    if (isPlain && text.charCodeAt(0) >= 0xa0 && /^\s/.test(text)) {
      const code = text.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0");
      this.fail(`expected ordinary spaces as indentation, found the invisible character U+${code}`, at);
    }
    const isMerge = isPlain && text === "<<";
    if (isMerge ? frame.merge : map.has(text)) this.failDuplicate(frame, text, at);
    this.entry(at, head, this.shared(text));
    if (isMerge) frame.merge = { row: this.row, position: map.size };
  }

  anchor(name: string, end: number): void {
    this.marksOf(this.row).anchor = this.define(name, false);
    this.rows[this.row * ROW_SIZE + Field.head] = end;
  }

  tag(tag: Tag): void {
    this.marksOf(this.row).tag = tag;
    this.rows[this.row * ROW_SIZE + Field.head] = tag.end;
  }

  hasProperties(): boolean {
    return this.marks.has(this.row);
  }

  /** Anchors the key that was just announced. */
  keyAnchor(name: string, isPlain: boolean): void {
    const spelling = this.keys[this.row] as string;
    const value = isPlain && spelling.length <= MAX_INTEGER_DIGITS ? readPlain(spelling) : spelling;
    Object.assign(this.define(name, true), { value, spelling, characters: spelling.length });
  }

  /** Announces an entry of a map whose key is an alias. */
  aliasKey(name: string, at: number, head: number): void {
    const anchor = this.use(name, at);
    if (anchor.spelling === undefined) this.fail(`expected text as a key, found *${name}, a map or list`, at);
    this.key(anchor.spelling, false, at, head);
    anchor.users.push(this.row);
    this.marksOf(this.row).keyAlias = anchor;
    this.irregular();
  }

  irregular(): void {
    this.marksOf((this.frame as Frame).row).irregular = true;
  }

  /** A YAML scalar, with its quotes and escapes already taken off. */
  scalar(text: string, style: Style, start: number, end: number): void {
    const marks = this.marks.size > 0 ? this.marks.get(this.row) : undefined;
    const kind = marks?.tag && KIND_OF_TAG.get(marks.tag.name);
    let value: Scalar = text;
    if (kind) value = this.readAs(kind, text, start);
    else if (style === Style.plain) {
      value = this.readPlain(text, start);
      if (value === text && text.length <= 3 && BARE_WORDS.has(text)) this.hasBareWords = true;
      if (value === text && text.includes("\u00a0") && MISPLACED_NO_BREAK_SPACE.test(text)) {
        this.warn("a no-break space (U+00A0) makes this value text; write an ordinary space, or quotes", start);
      }
      const older = text.length <= MAX_INTEGER_DIGITS ? olderReading(text, value) : undefined;
      if (older) this.warnOfNumber(text, value, older, start);
    }
    if (marks?.anchor) Object.assign(marks.anchor, { value, spelling: text, characters: text.length });
    this.leaf(value, style, start, end);
  }

  alias(name: string, start: number, end: number): void {
    const anchor = this.use(name, start);
    const deepest = this.frames.length + anchor.levels;
    if (deepest > MAX_DEPTH) this.fail(TOO_DEEP, start);
    if (this.frame) this.frame.deepest = Math.max(this.frame.deepest, deepest);
    anchor.users.push(this.row);
    this.marksOf(this.row).alias = anchor;
    this.leaf(anchor.value as Value, Style.alias, start, end);
  }

  leaf(value: Value, style: Style, start: number, end: number): void {
    this.begin(style, start);
    this.finish(this.row, value, end);
  }

  open(style: Style, start: number): void {
    if (this.frames.length >= MAX_DEPTH) this.fail(TOO_DEEP, start);
    this.begin(style, start);
    const { row, addedValues, addedCharacters } = this;
    const items = style === Style.blockMap || style === Style.flowMap ? new Map<string, Value>() : [];
    const deepest = this.frames.length + 1;
    this.frame = { row, items, entry: row, merge: undefined, deepest, addedValues, addedCharacters };
    this.frames.push(this.frame);
  }

  /** Without `end`, the collection ends where its last entry does. */
  close(end?: number): void {
    const frame = this.frames.pop() as Frame;
    this.frame = this.frames[this.frames.length - 1];
    if (this.frame) this.frame.deepest = Math.max(this.frame.deepest, frame.deepest);
    const value = frame.merge ? this.merged(frame.items as ValueMap, frame.merge) : frame.items;
    const last = end ?? fieldOf(this, frame.entry, Field.end);
    const anchor = this.marks.size > 0 ? this.marks.get(frame.row)?.anchor : undefined;
    if (anchor) {
      anchor.value = value;
      anchor.levels = frame.deepest - this.frames.length;
      anchor.values = this.row - frame.row + 1 + this.addedValues - frame.addedValues;
      anchor.characters = last - fieldOf(this, frame.row, Field.start) + this.addedCharacters - frame.addedCharacters;
    }
    this.finish(frame.row, value, last);
  }

  readPlain(text: string, at: number): Scalar {
    if (text.length > MAX_INTEGER_DIGITS && isIntegerText(text)) {
      this.fail(`an integer has at most ${MAX_INTEGER_DIGITS} digits; put quotes around text`, at);
    }
    return readPlain(text);
  }

  private begin(style: Style, start: number): void {
    this.rows[this.row * ROW_SIZE + Field.style] = style;
    this.rows[this.row * ROW_SIZE + Field.start] = start;
  }

  private finish(row: number, value: Value, end: number): void {
    this.rows[row * ROW_SIZE + Field.end] = end;
    this.rows[row * ROW_SIZE + Field.next] = this.row + 1;
    const { frame } = this;
    if (!frame) this.value = value;
    else if (Array.isArray(frame.items)) frame.items.push(value);
    else if (frame.merge?.row !== row) frame.items.set(this.keys[row] as string, value);
    else {
      const merges = isList(value) ? value : [value];
      if (!merges.every(isMap)) this.fail("expected a map or a list of maps after <<", fieldOf(this, row, Field.at));
      this.marksOf(row).merges = merges;
    }
  }

  private merged(own: ValueMap, { row, position }: { row: number; position: number }): ValueMap {
    const entries = [...own];
    const map = new Map(entries.slice(0, position));
    for (const source of this.marksOf(row).merges as ValueMap[]) {
      for (const [key, item] of source) if (!map.has(key)) map.set(key, item);
    }
    for (const [key, item] of entries.slice(position)) map.set(key, item);
    return map;
  }

  private readAs(kind: Kind, text: string, at: number): Scalar {
    if (kind === "string") return text;
    const read = (kind === "boolean" ? BARE_WORDS.get(text) : undefined) ?? this.readPlain(text, at);
    const value = kind === "float" && typeof read === "bigint" ? Number(read) : read;
    if (kindOf(value) !== kind) this.fail(`the tag asks for a value of kind ${kind}, found "${text.slice(0, 40)}"`, at);
    return value;
  }

  private define(name: string, onKey: boolean): Anchor {
    const anchor = { row: this.row, onKey, values: 1, characters: 0, levels: 0, users: [] };
    this.named.set(name, anchor);
    this.anchors.push(anchor);
    return anchor;
  }

  private use(name: string, at: number): Anchor {
    const anchor = this.named.get(name);
    if (!anchor) this.fail(`the alias *${name} has no anchor &${name} above it; put quotes around text`, at);
    if (anchor.value === undefined) this.fail(`the alias *${name} stands inside the value that it refers to`, at);
    this.addedValues += anchor.values;
    this.addedCharacters += anchor.characters;
    if (this.addedValues > MAX_ALIAS_VALUES || this.addedCharacters > MAX_ALIAS_CHARACTERS) {
      const limit = `${MAX_ALIAS_VALUES / 1e6} million values or ${MAX_ALIAS_CHARACTERS / 1e6} million characters`;
      this.fail(`aliases expand beyond the limit of ${limit}`, at);
    }
    return anchor;
  }

  private marksOf(row: number): Marks {
    const marks = this.marks.get(row) ?? {};
    this.marks.set(row, marks);
    return marks;
  }

  /** A long file repeats a few keys very often, and one copy of each is enough. */
  private shared(key: string): string {
    const known = this.sharedKeys.get(key);
    if (known !== undefined) return known;
    if (this.sharedKeys.size >= MOST_SHARED_KEYS) this.sharedKeys.clear();
    this.sharedKeys.set(key, key);
    return key;
  }

  private pathOf(frames: readonly Frame[]): string[] {
    return frames.map(({ items, entry }) => (Array.isArray(items) ? `${items.length}` : (this.keys[entry] as string)));
  }

  private failDuplicate(frame: Frame, key: string, at: number): never {
    let first = frame.row + 1;
    while (this.keys[first] !== key) first = fieldOf(this, first, Field.next);
    const [firstLine, line] = [this.lineAt(fieldOf(this, first, Field.at)), this.lineAt(at)];
    const where = firstLine === line ? `twice on line ${line}` : `on line ${firstLine} and again on line ${line}`;
    const path = toPointer([...this.pathOf(this.frames.slice(0, -1)), key]);
    throw new InputError(`duplicate key "${key}", ${where}`, { file: this.file, line, path });
  }

  private warnOfNumber(text: string, value: Scalar, older: string, at: number): void {
    const [read, advice] =
      typeof value === "string"
        ? ["text", `write "${text}" for text, or the number in plain digits`]
        : [`the number ${printJsonScalar(value)}`, `write ${printJsonScalar(value)}, or "${text}" for text`];
    this.warn(`${text} is read as ${read}, but YAML 1.1 reads it as ${older}; ${advice}`, at);
  }

  private warn(message: string, at: number): void {
    const { length } = this.warnings;
    if (length > MOST_WARNINGS) return;
    const place = { file: this.file, line: this.lineAt(at) };
    if (length === MOST_WARNINGS) this.warnings.push(warning("further warnings about this file are left out", place));
    else this.warnings.push(warning(message, { ...place, path: toPointer(this.pathOf(this.frames)) }));
  }
}
