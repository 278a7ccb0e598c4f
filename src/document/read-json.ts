// The package's main entry loads its parts in a way that a bundler cannot follow.
import { createScanner } from "jsonc-parser/lib/esm/main.js";
import type { Builder } from "./builder.ts";
import { Style } from "./tape.ts";

/** The scanner's `SyntaxKind`, a const enum that cannot be imported. */
const Token = {
  openBrace: 1,
  closeBrace: 2,
  openBracket: 3,
  closeBracket: 4,
  comma: 5,
  colon: 6,
  null: 7,
  string: 10,
  number: 11,
  lineComment: 12,
  blockComment: 13,
  lineBreak: 14,
  blanks: 15,
  end: 17,
} as const;

/** By the scanner's `ScanError`. */
const SCAN_ERRORS = [
  "",
  "the comment is never closed",
  "the text in quotes is not closed on its line",
  "the number is cut short",
  "expected four hexadecimal digits after \\u",
  "unknown escape; write a backslash as \\\\",
  "a tab or other control character in quotes must be escaped",
];

/** Reads JSON; `lenient` adds JSONC's comments, trailing commas and empty file. */
export function readJson(text: string, builder: Builder, lenient: boolean): void {
  const scanner = createScanner(text, false);
  let token = 0;
  let start = 0;
  let previousEnd = 0;

  function advance(): void {
    previousEnd = scanner.getPosition();
    do {
      token = scanner.scan();
      start = scanner.getTokenOffset();
      const fault = SCAN_ERRORS[scanner.getTokenError()];
      if (fault) builder.fail(fault, start);
      if (!lenient && (token === Token.lineComment || token === Token.blockComment)) {
        builder.fail("JSON has no comments; remove this one, or name the file .jsonc", start);
      }
    } while (token >= Token.lineComment && token <= Token.blanks);
  }

  function expected(what: string): never {
    if (token === Token.end) builder.fail(`expected ${what}, found the end of the file`, previousEnd);
    const found = text.slice(start, Math.min(scanner.getPosition(), start + 40));
    builder.fail(`expected ${what}, found ${token === Token.string ? found : JSON.stringify(found)}`, start);
  }

  function readKey(): void {
    if (token !== Token.string) expected("a key in double quotes");
    const [key, at] = [scanner.getTokenValue(), start];
    advance();
    if ((token as number) !== Token.colon) expected('":"');
    builder.key(key, false, at, start + 1);
    advance();
  }

  function readCollection(isMap: boolean): void {
    const closer = isMap ? Token.closeBrace : Token.closeBracket;
    builder.open(isMap ? Style.flowMap : Style.flowList, start);
    advance();
    while (token !== closer) {
      if (isMap) readKey();
      else builder.entry(start, start);
      readValue();
      if (token === closer) break;
      if (token !== Token.comma) expected(`"," or "${isMap ? "}" : "]"}"`);
      const comma = start;
      advance();
      if (!lenient && (token as number) === closer) {
        builder.fail("JSON has no trailing commas; remove this one, or name the file .jsonc", comma);
      }
    }
    builder.close(start + 1);
  }

  function readValue(): void {
    const end = scanner.getPosition();
    if (token === Token.openBrace || token === Token.openBracket) readCollection(token === Token.openBrace);
    else if (token === Token.string) builder.leaf(scanner.getTokenValue(), Style.double, start, end);
    else if (token >= Token.null && token <= Token.number) {
      const value = builder.readPlain(text.slice(start, end), start);
      if (value === Infinity || value === -Infinity) expected("a number that fits a 64-bit float");
      builder.leaf(value, Style.plain, start, end);
    } else expected("a value");
    advance();
  }

  advance();
  if (lenient && token === Token.end) {
    builder.entry(0, 0);
    builder.leaf(null, Style.plain, 0, 0);
    return;
  }
  builder.entry(start, start);
  readValue();
  if (token !== Token.end) expected("the end of the file");
}
