import type { Builder } from "./builder.ts";
import { skipBlanks } from "./lines.ts";
import { Scanner, UNSURE } from "./scan-yaml.ts";
import { Style } from "./tape.ts";

const [EXCLAMATION, AMPERSAND, STAR, COMMA, COLON, GREATER, BRACKET, BRACE, BAR] = [
  33, 38, 42, 44, 58, 62, 91, 123, 124,
];

const ANCHOR = /&[\w.-]+(?=[ \r\n])/y;
const TAG = /!!?[\w-]+(?=[ \r\n])/y;
const ALIAS = /\*[\w.-]+(?=[\r\n,\]}]|$| +(?![ :]))/y;
const LONGEST_KEY = 1000;
/** No line of a key in quotes can be indented this far, so the key is on one line. */
const ONE_LINE = Number.MAX_SAFE_INTEGER;

/**
 * Reads everyday YAML many times faster than the library, in a fraction of its memory, and tells `builder` exactly
 * what `readYaml` would. At anything unusual or wrong it stops, and gives the offset; the library then starts anew.
 */
export function readYamlQuickly(text: string, builder: Builder): number | undefined {
  const control = text.search(/[^\t\n\r -\ufefe\uff00-\uffff]/);
  if (control >= 0) return control;
  const reader = new QuickReader(text, builder);
  try {
    reader.readRoot();
    return undefined;
  } catch (thrown) {
    if (thrown === UNSURE) return reader.at;
    throw thrown;
  }
}

/** `parent` is the column of the block collection around a value. A block value is read up to the next content. */
class QuickReader extends Scanner {
  private readonly builder: Builder;

  constructor(text: string, builder: Builder) {
    super(text);
    this.builder = builder;
  }

  readRoot(): void {
    while (this.atLineEnd() && this.text.includes("\n", this.at)) {
      this.at = this.lineStart = this.text.indexOf("\n", this.at) + 1;
    }
    if (this.at === this.lineStart && this.text.startsWith("---", this.at)) {
      this.at += 3;
      if (!this.atLineEnd()) throw UNSURE;
    }
    this.skipLines();
    this.builder.entry(this.at, this.at);
    this.readNested(-1);
    if (this.indent >= 0) throw UNSURE;
  }

  /** A value in a place where a block collection may start. */
  private readNested(parent: number): void {
    const { at, lineStart } = this;
    if (this.isDash()) this.readBlockList(at - lineStart);
    else if (this.opensWithKey(parent)) this.readBlockMap(at - lineStart);
    else this.readInline(parent);
  }

  private opensWithKey(parent: number): boolean {
    const { at, lineStart } = this;
    const code = this.code();
    if (code === BRACKET || code === BRACE || code === STAR || code === BAR || code === GREATER) return false;
    this.scanScalar(false, parent);
    this.skipSpaces();
    const isKey = this.isColon();
    this.at = at;
    this.lineStart = lineStart;
    return isKey;
  }

  private readBlockList(column: number): void {
    this.builder.open(Style.blockList, this.at);
    do {
      this.builder.entry(this.at, ++this.at);
      this.readBlockValue(column, false);
    } while (this.indent === column && this.isDash());
    if (this.indent > column) throw UNSURE;
    this.builder.close();
  }

  private readBlockMap(column: number): void {
    this.builder.open(Style.blockMap, this.at);
    do {
      this.readKey(false);
      this.readBlockValue(column, true);
    } while (this.indent === column);
    if (this.indent > column) throw UNSURE;
    this.builder.close();
  }

  private readKey(inFlow: boolean): void {
    const start = this.at;
    this.scanScalar(inFlow, ONE_LINE);
    this.skipSpaces();
    const isPlain = this.style === Style.plain;
    const hasColon = inFlow && !isPlain ? this.code() === COLON : this.isColon();
    if (!hasColon || this.at - start > LONGEST_KEY) throw UNSURE;
    this.builder.key(this.word, isPlain, start, ++this.at);
  }

  private readBlockValue(parent: number, afterKey: boolean): void {
    const opener = this.at;
    const head = this.readProperties();
    if (!this.atLineEnd()) {
      if (afterKey || head > opener) this.readInline(parent);
      else this.readNested(parent);
      return;
    }
    this.skipLines();
    if (this.indent > parent || (afterKey && this.indent === parent && this.isDash())) this.readNested(parent);
    else this.builder.scalar("", Style.plain, head, head);
  }

  /** Reads an anchor and a tag, if they are there, and gives where they end. */
  private readProperties(): number {
    let end = this.at;
    this.skipSpaces();
    if (this.code() === AMPERSAND) {
      this.builder.anchor(this.take(ANCHOR).slice(1), this.at);
      end = this.at;
      this.skipSpaces();
    }
    if (this.code() === EXCLAMATION) {
      const start = this.at;
      this.builder.tag({ name: this.take(TAG), start, end: this.at });
      end = this.at;
      this.skipSpaces();
    }
    return end;
  }

  private readInline(parent: number): void {
    const start = this.at;
    const code = this.code();
    if (code === BRACKET || code === BRACE) this.readFlowCollection(parent);
    else if (code === STAR) this.readAlias();
    else {
      if (code === BAR || code === GREATER) this.scanBlockText(parent);
      else this.scanScalar(false, parent);
      if (this.style === Style.plain) this.scanRestOfPlain(start, false, parent);
      this.builder.scalar(this.word, this.style, start, this.at);
    }
    this.at = skipBlanks(this.text, this.at);
    if (!this.atLineEnd()) throw UNSURE;
    this.skipLines();
  }

  private readAlias(): void {
    const { at } = this;
    if (this.builder.hasProperties()) throw UNSURE;
    this.builder.alias(this.take(ALIAS).slice(1), at, this.at);
  }

  private readFlowCollection(parent: number): void {
    const isMap = this.code() === BRACE;
    const closer = this.code() + 2;
    this.builder.open(isMap ? Style.flowMap : Style.flowList, this.at++);
    for (this.skipLines(); this.code() !== closer; this.skipLines()) {
      if (isMap) this.readKey(true);
      else this.builder.entry(this.at, this.at);
      this.readProperties();
      this.skipLines();
      this.readFlowValue(parent);
      this.skipLines();
      if (this.code() === COMMA) this.at++;
      else if (this.code() !== closer) throw UNSURE;
    }
    this.builder.close(++this.at);
  }

  private readFlowValue(parent: number): void {
    const start = this.at;
    const code = this.code();
    if (code === BRACKET || code === BRACE) this.readFlowCollection(parent);
    else if (code === STAR) this.readAlias();
    else {
      this.scanScalar(true, parent);
      if (this.style === Style.plain) this.scanRestOfPlain(start, true, parent);
      this.builder.scalar(this.word, this.style, start, this.at);
    }
  }
}
