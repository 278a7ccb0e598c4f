import { Composer, CST, Lexer, Parser, type YAMLError } from "yaml";
import type { Builder } from "./builder.ts";
import { MAX_DEPTH, MAX_RARE_YAML_TOKENS, TOO_DEEP } from "./limits.ts";
import { lineEnd, lineStart } from "./lines.ts";

export interface Syntax {
  readonly document: CST.Document | undefined;
  /** A tag by its full name, or its short form if it is a standard one. */
  tagName(source: string): string;
}

/** Why reading stopped early. The library's errors count only before `soundUntil`: later ones come from stopping. */
interface Cut {
  readonly message: string;
  readonly at: number;
  readonly soundUntil: number;
}

const TAB_INDENT = "expected spaces as indentation, found a tab";

/** The syntax tree of the file's one document. The library's composer runs only to find errors. */
export function parseSyntax(text: string, builder: Builder): Syntax {
  const { tokens, cut } = parseTokens(text);
  // The library's own check for duplicate keys takes quadratic time.
  const composer = new Composer({ schema: "failsafe", uniqueKeys: false, resolveKnownTags: false });
  const [composed] = composer.compose(tokens, true, text.length);
  const [fault] = composed?.errors.toSorted((a, b) => a.pos[0] - b.pos[0]) ?? [];
  if (cut && !(fault && fault.pos[0] < cut.soundUntil)) builder.fail(cut.message, cut.at);
  if (fault) builder.fail(describeFault(fault, text), Math.min(fault.pos[0], text.trimEnd().length));

  const [document, ...others] = tokens.filter((token) => token.type === "document");
  const second = others.find(({ value }) => value);
  if (second) builder.fail("expected one YAML document in the file, found a second one here", second.offset);
  const tagName = (source: string): string =>
    (composed?.directives.tagName(source, () => {}) ?? source).replace(/^tag:yaml\.org,2002:/, "!!");
  const root = document?.value?.offset ?? 0;
  if (text.slice(lineStart(text, root), root).includes("\t")) builder.fail(TAB_INDENT, root);
  return { document, tagName };
}

/** Refuses a file that the library would need gigabytes for. `doubt` is where the quick reader stopped. */
export function checkAffordable(text: string, builder: Builder, doubt: number): void {
  if (text.length <= MAX_RARE_YAML_TOKENS) return;
  let count = 0;
  for (const lexeme of new Lexer().lex(text)) {
    if (lexeme === CST.SCALAR || ++count <= MAX_RARE_YAML_TOKENS) continue;
    const rare =
      "invalid YAML, or a rare form of it that is not read in a file this large; check the indentation, colons, quotes and brackets here";
    builder.fail(commonSlip(text, doubt) ?? rare, doubt);
  }
}

/** Stops at the first error, an open quote, or too deep a nesting. */
function parseTokens(text: string): { tokens: CST.Token[]; cut?: Cut } {
  const lexer = new Lexer();
  const parser = new Parser();
  const tokens: CST.Token[] = [];
  const correct = indentCorrector(lexer);
  let cut: Cut | undefined;
  let previous = "";
  for (const lexeme of lexer.lex(text)) {
    correct(lexeme);
    if (previous !== CST.SCALAR && lacksClosingQuote(lexeme)) {
      const message = `invalid YAML: the ${lexeme.charAt(0)} that opens here is never closed`;
      cut = { message, at: parser.offset, soundUntil: parser.offset };
    }
    previous = lexeme;
    for (const token of parser.next(lexeme)) tokens.push(token);
    // Besides the collections, the stack holds the document and one scalar. A slip that recurs line after line,
    // such as `a: b: c`, piles up there too, and shows as an error long before the cut.
    if (parser.stack.length > MAX_DEPTH + 2) {
      cut = { message: TOO_DEEP, at: parser.offset, soundUntil: (parser.stack[MAX_DEPTH / 2] as CST.Token).offset };
    }
    if (cut || tokens.at(-1)?.type === "error") break;
  }
  return { tokens: [...tokens, ...parser.end()], cut };
}

/** The library names the line where such text runs out, and takes an escaped last quote (`"C:\"`) for a closing one. */
function lacksClosingQuote(lexeme: string): boolean {
  const quote = lexeme.charAt(0);
  if (quote !== "'" && quote !== '"') return false;
  const escaper = quote === "'" ? "'" : "\\";
  let last = lexeme.length - 2;
  while (last > 0 && lexeme[last] === escaper) last--;
  return lexeme.length < 2 || !lexeme.endsWith(quote) || (lexeme.length - last) % 2 === 1;
}

/**
 * Mends, after each lexeme, the indentation that the lexer expects next. Lines between brackets may have any, as in
 * most readers and many real files. A comment line says nothing about it: left alone, one that is indented less makes
 * the value below it swallow the following lines.
 */
function indentCorrector(lexer: Lexer): (lexeme: string) => void {
  const state = lexer as unknown as { flowLevel: number; indentNext: number };
  let beforeFlow: number | undefined;
  let beforeGap: number | undefined;
  let isScalar = false;
  return (lexeme) => {
    if (state.flowLevel > 0) {
      beforeFlow ??= state.indentNext;
      state.indentNext = 0;
    } else if (beforeFlow !== undefined) {
      state.indentNext = beforeFlow;
      beforeFlow = undefined;
    }
    const type = isScalar ? "text" : CST.tokenType(lexeme);
    isScalar = type === "scalar";
    if (type === "newline" && state.flowLevel === 0) {
      beforeGap ??= state.indentNext;
      state.indentNext = beforeGap;
    } else if (type !== "space" && type !== "comment") beforeGap = undefined;
  };
}

function commonSlip(text: string, at: number): string | undefined {
  const line = text.slice(lineStart(text, at), lineEnd(text, at));
  if (/^ *\t/.test(line)) return TAB_INDENT;
  if (/[:-]\u00a0/.test(line)) return "expected an ordinary space, found a no-break space (U+00A0)";
  const opener = text.lastIndexOf("${", at);
  if (opener >= 0 && at - opener <= 2) return "between { } or [ ], put quotes around text with ${…}";
  if (line.startsWith("```")) return "found a Markdown code fence; remove the lines with ```";
  return /^(?:<{7}|={7}|>{7})/.test(line) ? "found the marker of a merge conflict; resolve the conflict" : undefined;
}

function describeFault({ code, message, pos }: YAMLError, text: string): string {
  const slip = code === "TAB_AS_INDENT" ? TAB_INDENT : commonSlip(text, pos[0]);
  if (slip) return slip;
  const hint = code === "BLOCK_AS_IMPLICIT_KEY" ? '; check the indentation, and put quotes around text with ": "' : "";
  return `invalid YAML: ${message.charAt(0).toLowerCase()}${message.slice(1, 200)}${hint}`;
}
