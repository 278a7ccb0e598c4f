import { CST } from "yaml";
import { Style } from "./tape.ts";

/** Thrown at whatever the quick reader is not sure of, valid or not. */
export const UNSURE: unique symbol = Symbol("unsure");

const [TAB, LF, CR, SPACE, DOUBLE_QUOTE, HASH, SINGLE_QUOTE, DASH, COLON] = [9, 10, 13, 32, 34, 35, 39, 45, 58];

function table(characters: string): Uint8Array {
  const flags = new Uint8Array(128);
  for (const character of characters) flags[character.charCodeAt(0)] = 1;
  return flags;
}

const OPENS_NO_PLAIN = table("?:,[]{}#&*!|>'\"%@` \t\r\n");
const FLOW_INDICATOR = table(",[]{}");
const CLOSING_MARKER = /\.\.\.[\r\n]*$/y;
const BLOCK_HEADER = /[|>]-?(?= *\r?\n| +#)/y;

function giveUp(): never {
  throw UNSURE;
}

/** A cursor over YAML text. After each `scan…`, `word` and `style` describe the scalar that ends at `at`. */
export class Scanner {
  readonly text: string;
  at = 0;
  lineStart = 0;
  /** The column of the content that `skipLines` came to; -1 at the end of the text. */
  indent = 0;
  word = "";
  style: Style = Style.plain;

  constructor(text: string) {
    this.text = text;
  }

  /** 0 at the end of the text. */
  code(at: number = this.at): number {
    return at < this.text.length ? this.text.charCodeAt(at) : 0;
  }

  isBlank(at: number): boolean {
    return this.code(at) <= SPACE;
  }

  isDash(): boolean {
    return this.code() === DASH && this.isBlank(this.at + 1);
  }

  isColon(): boolean {
    return this.code() === COLON && this.isBlank(this.at + 1);
  }

  skipSpaces(): void {
    while (this.code() === SPACE) this.at++;
  }

  /** Skips spaces, and tells whether only a comment is left on the line. */
  atLineEnd(): boolean {
    this.skipSpaces();
    const code = this.code();
    if (code === HASH) return this.at === 0 || this.isBlank(this.at - 1);
    return code === LF || code === CR || code === 0;
  }

  /** Moves to the next content, on this line or a later one. */
  skipLines(): void {
    while (this.atLineEnd()) {
      const lineFeed = this.text.indexOf("\n", this.at);
      if (lineFeed < 0) {
        this.at = this.text.length;
        this.indent = -1;
        return;
      }
      this.at = this.lineStart = lineFeed + 1;
    }
    this.indent = this.at - this.lineStart;
    if (this.code() === TAB) giveUp();
    if (this.indent > 0 || !(this.text.startsWith("---", this.at) || this.text.startsWith("...", this.at))) return;
    this.take(CLOSING_MARKER);
    this.indent = -1;
  }

  /** Moves past what the sticky `pattern` matches, and gives it. */
  take(pattern: RegExp): string {
    const start = this.at;
    pattern.lastIndex = start;
    if (!pattern.test(this.text)) giveUp();
    this.at = pattern.lastIndex;
    return this.text.slice(start, this.at);
  }

  /** A scalar in quotes, whose further lines are indented beyond `parent`, or the first line of a plain one. */
  scanScalar(inFlow: boolean, parent: number): void {
    const code = this.code();
    if (code === DOUBLE_QUOTE || code === SINGLE_QUOTE) this.scanQuoted(code, parent);
    else {
      const start = this.at;
      if (code === 0 || OPENS_NO_PLAIN[code] === 1) giveUp();
      if (code === DASH && (this.isBlank(start + 1) || FLOW_INDICATOR[this.code(start + 1)] === 1)) giveUp();
      this.skipPlain(inFlow);
      this.word = this.text.slice(start, this.at);
      this.style = Style.plain;
    }
  }

  /** Takes in the further lines of the plain scalar that began at `start`. */
  scanRestOfPlain(start: number, inFlow: boolean, parent: number): void {
    const firstEnd = this.at;
    for (;;) {
      let next = this.at;
      let lineStart = -1;
      for (let code = this.code(next); code === SPACE || code === CR || code === LF; code = this.code(++next)) {
        if (code === LF) lineStart = next + 1;
      }
      if (lineStart < 0 || next - lineStart <= parent || this.code(next) === HASH || this.code(next) === 0) break;
      if (inFlow && FLOW_INDICATOR[this.code(next)] === 1) break;
      if (next === lineStart || this.code(next) === TAB) giveUp();
      this.at = next;
      this.skipPlain(inFlow);
      if (this.at === next) giveUp();
    }
    if (this.at > firstEnd) this.resolve({ type: "scalar", offset: 0, indent: 0, source: this.slice(start) });
  }

  /** A `|` or `>` scalar with at most a `-` in its header, and no line of blanks only. */
  scanBlockText(parent: number): void {
    const header = this.take(BLOCK_HEADER);
    const body = this.text.indexOf("\n", this.at) + 1 || giveUp();
    let indent = 0;
    let end = body;
    for (let start = body; start < this.text.length; start = this.text.indexOf("\n", start) + 1 || giveUp()) {
      this.at = start;
      this.skipSpaces();
      const column = this.at - start;
      if (this.isBlank(this.at)) {
        if (column > 0 || indent === 0 || this.code() === TAB) giveUp();
        continue;
      }
      indent ||= column;
      if (parent < 0 || indent <= parent) giveUp();
      if (column < indent) break;
      end = this.text.indexOf("\n", start) + 1;
    }
    if (indent === 0) giveUp();
    const props = [{ type: "block-scalar-header", offset: 0, indent: parent, source: header } as const];
    this.resolve({ type: "block-scalar", offset: 0, indent: parent, props, source: this.text.slice(body, end) });
    this.at = end - (this.code(end - 2) === CR ? 2 : 1);
    this.style = Style.blockText;
  }

  private slice(start: number): string {
    return this.text.slice(start, this.at);
  }

  private resolve(token: CST.FlowScalar | CST.BlockScalar): void {
    this.word = CST.resolveAsScalar(token, true, giveUp).value;
  }

  private skipPlain(inFlow: boolean): void {
    const { text } = this;
    let end = this.at;
    for (let at = end; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code === SPACE || code === TAB) continue;
      if (code < SPACE || (code === HASH && at > end)) break;
      if (code === COLON && (this.isBlank(at + 1) || (inFlow && FLOW_INDICATOR[this.code(at + 1)] === 1))) break;
      if (inFlow && code < 128 && FLOW_INDICATOR[code] === 1) break;
      end = at + 1;
    }
    this.at = end;
  }

  private scanQuoted(quote: number, parent: number): void {
    const start = this.at;
    let isVerbatim = true;
    for (this.at++; ; this.at++) {
      const code = this.code();
      if (code === 0) giveUp();
      if (code === LF) {
        isVerbatim = false;
        this.lineStart = this.at + 1;
        while (this.code(this.at + 1) === SPACE) this.at++;
        const next = this.code(this.at + 1);
        if (next !== LF && next !== CR && this.at + 1 - this.lineStart <= Math.max(parent, 0)) giveUp();
      } else if (quote === DOUBLE_QUOTE ? code === 92 : code === quote && this.code(this.at + 1) === quote) {
        isVerbatim = false;
        if (this.code(this.at + 1) !== LF) this.at++;
      } else if (code === quote) break;
    }
    this.at++;
    const type = quote === DOUBLE_QUOTE ? "double-quoted-scalar" : "single-quoted-scalar";
    if (isVerbatim) this.word = this.text.slice(start + 1, this.at - 1);
    else this.resolve({ type, offset: 0, indent: 0, source: this.slice(start) });
    this.style = quote === DOUBLE_QUOTE ? Style.double : Style.single;
  }
}
