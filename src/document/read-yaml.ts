import { Composer, CST, Lexer, Parser, type YAMLError } from "yaml";
import type { Builder } from "./builder.ts";
import { MAX_DEPTH, MAX_RARE_YAML_TOKENS, TOO_DEEP } from "./limits.ts";
import { lineEnd, lineStart } from "./lines.ts";
import { Style } from "./tape.ts";

type Tokens = readonly CST.SourceToken[];
type Collection = CST.BlockMap | CST.BlockSequence | CST.FlowCollection;

interface Reader {
  readonly text: string;
  readonly builder: Builder;
  tagName(source: string): string;
}

const TAB_INDENT = "expected spaces as indentation, found a tab";

const SCALAR_STYLES = {
  scalar: Style.plain,
  "single-quoted-scalar": Style.single,
  "double-quoted-scalar": Style.double,
  "block-scalar": Style.blockText,
} as const;

/** Reads any YAML, with the `yaml` library: its syntax tree gives the places, and its composer the errors. */
export function readYaml(text: string, builder: Builder): void {
  const { tokens, cut } = parseTokens(text);
  // The library's own check for duplicate keys takes quadratic time.
  const composer = new Composer({ schema: "failsafe", uniqueKeys: false, resolveKnownTags: false });
  const [composed] = composer.compose(tokens, true, text.length);
  const [fault] = composed?.errors.toSorted((a, b) => a.pos[0] - b.pos[0]) ?? [];
  // A slip that recurs line after line, such as `a: b: c`, looks like nesting too, and comes before the cut.
  if (cut && !(fault && fault.pos[0] < cut.halfway)) builder.fail(TOO_DEEP, cut.at);
  if (fault) builder.fail(describeFault(fault, text), Math.min(fault.pos[0], text.trimEnd().length));

  const [document, ...others] = tokens.filter((token) => token.type === "document");
  const second = others.find(({ value }) => value);
  if (second) builder.fail("expected one YAML document in the file, found a second one here", second.offset);
  const tagName = (source: string): string =>
    (composed?.directives.tagName(source, () => {}) ?? source).replace(/^tag:yaml\.org,2002:/, "!!");
  const at = document?.value ? (document.start.find(isProperty) ?? document.value).offset : 0;
  builder.entry(at, at);
  readNode({ text, builder, tagName }, document?.start ?? [], document?.value, at);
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

/** Stops at the first error, and cuts the text short where it is nested too deeply. */
function parseTokens(text: string): { tokens: CST.Token[]; cut?: { at: number; halfway: number } } {
  const lexer = new Lexer();
  const parser = new Parser();
  const tokens: CST.Token[] = [];
  const correct = indentCorrector(lexer);
  for (const lexeme of lexer.lex(text)) {
    correct(lexeme);
    for (const token of parser.next(lexeme)) tokens.push(token);
    // Besides the collections, the stack holds the document and one scalar.
    if (parser.stack.length > MAX_DEPTH + 2) {
      const cut = { at: parser.offset, halfway: (parser.stack[MAX_DEPTH / 2] as CST.Token).offset };
      return { tokens: [...tokens, ...parser.end()], cut };
    }
    if (tokens.at(-1)?.type === "error") break;
  }
  return { tokens: [...tokens, ...parser.end()] };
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
  return /^(?:<{7}|={7}|>{7})/.test(line) ? "found the marker of a merge conflict; resolve the conflict" : undefined;
}

function describeFault({ code, message, pos }: YAMLError, text: string): string {
  const slip = code === "TAB_AS_INDENT" ? TAB_INDENT : commonSlip(text, pos[0]);
  if (slip) return slip;
  const hint = code === "BLOCK_AS_IMPLICIT_KEY" ? '; check the indentation, and put quotes around text with ": "' : "";
  return `invalid YAML: ${message.charAt(0).toLowerCase()}${message.slice(1, 200)}${hint}`;
}

function isProperty({ type }: CST.SourceToken): boolean {
  return type === "anchor" || type === "tag";
}

function find(tokens: Tokens | undefined, type: CST.SourceToken["type"]): CST.SourceToken | undefined {
  return tokens?.find((token) => token.type === type);
}

/** Reads the value of the entry that was just announced, and tells whether it has any text. */
function readNode(reader: Reader, before: Tokens, token: CST.Token | undefined, head: number): boolean {
  const { builder } = reader;
  let emptyAt = head;
  for (const { type, source, offset } of before.filter(isProperty)) {
    emptyAt = offset + source.length;
    if (type === "anchor") builder.anchor(source.slice(1), emptyAt);
    else builder.tag({ name: reader.tagName(source), start: offset, end: emptyAt });
  }
  if (emptyAt > head && token?.offset === emptyAt && token.type === "flow-collection") {
    builder.fail("invalid YAML: expected a space after an anchor or tag", emptyAt);
  }
  if (CST.isCollection(token)) readCollection(reader, token);
  else if (token?.type === "alias") builder.alias(token.source.slice(1), token.offset, endOf(token));
  else if (CST.isScalar(token) && (token.type !== "scalar" || token.source !== "")) {
    const style = SCALAR_STYLES[token.type as keyof typeof SCALAR_STYLES];
    builder.scalar(textOf(token), style, token.offset, endOf(token));
  } else {
    builder.scalar("", Style.plain, emptyAt, emptyAt);
    return false;
  }
  return true;
}

function textOf(token: CST.FlowScalar | CST.BlockScalar): string {
  return CST.resolveAsScalar(token, false, () => {}).value;
}

/** A block scalar ends before the break of its last line. */
function endOf(token: CST.FlowScalar | CST.BlockScalar): number {
  if (token.type !== "block-scalar") return token.offset + token.source.length;
  const whole = token.props.map((part) => ("source" in part ? part.source : "")).join("") + token.source;
  return token.offset + whole.length - (whole.endsWith("\r\n") ? 2 : whole.endsWith("\n") ? 1 : 0);
}

function readCollection(reader: Reader, token: Collection): void {
  const { builder } = reader;
  if (token.type === "block-seq") {
    builder.open(Style.blockList, token.offset);
    for (const { start, value } of token.items) {
      const dash = find(start, "seq-item-ind");
      if (!dash) continue;
      builder.entry(dash.offset, dash.offset + 1);
      readNode(reader, start, value, dash.offset + 1);
    }
    builder.close();
    return;
  }
  const items = (token.items as CST.CollectionItem[]).filter((item) => startOf(item) !== undefined);
  if (token.type === "block-map") {
    builder.open(Style.blockMap, (items[0] && startOf(items[0])) ?? token.offset);
    for (const item of items) readPair(reader, item, false);
    builder.close();
    return;
  }
  const isMap = token.start.source === "{";
  builder.open(isMap ? Style.flowMap : Style.flowList, token.offset);
  for (const item of items) {
    if (isMap) readPair(reader, item, true);
    else readFlowItem(reader, item);
  }
  builder.close((token.end[0] as CST.SourceToken).offset + 1);
}

function startOf({ start, key, sep, value }: CST.CollectionItem): number | undefined {
  const opener = start.find((token) => isProperty(token) || token.type === "explicit-key-ind");
  return (opener ?? key ?? find(sep, "map-value-ind") ?? value)?.offset;
}

function readFlowItem(reader: Reader, item: CST.CollectionItem): void {
  const { builder } = reader;
  const at = startOf(item) as number;
  builder.entry(at, at);
  if (item.sep || find(item.start, "explicit-key-ind")) {
    builder.open(Style.flowMap, at);
    builder.irregular();
    readPair(reader, item, true);
    builder.close();
    builder.irregular();
  } else if (!readNode(reader, item.start, item.value, at)) builder.irregular();
}

function readPair(reader: Reader, item: CST.CollectionItem, inFlow: boolean): void {
  const { builder } = reader;
  const at = startOf(item) as number;
  const key = item.key as CST.FlowScalar | CST.BlockScalar | Collection | null | undefined;
  if (CST.isCollection(key)) {
    reader.builder.fail("expected text as a key, found a map or list; put quotes around text with { or [", at);
  }
  const colon = find(item.sep, "map-value-ind");
  const isExplicit = find(item.start, "explicit-key-ind") !== undefined;
  const isSplit = colon && !inFlow && !isExplicit && colon.offset > lineEnd(reader.text, at);
  if (!key && !isExplicit) builder.fail('invalid YAML: expected a key before ":"', at);
  if (isSplit) builder.fail('invalid YAML: expected ":" on the same line as its key', at);
  if (!colon && item.value) builder.fail('invalid YAML: expected ":" between a key and its value', item.value.offset);
  const opener = item.start.findLast((token) => isProperty(token) || token.type === "explicit-key-ind");
  const head = colon ? colon.offset + 1 : key ? endOf(key) : (opener?.offset ?? at) + (opener?.source.length ?? 0);
  const isPlain = key?.type === "scalar" && !find(item.start, "tag");
  if (key?.type === "alias") builder.aliasKey(key.source.slice(1), at, head);
  else builder.key(key ? textOf(key) : "", isPlain, at, head);
  const anchor = find(item.start, "anchor");
  if (anchor) builder.keyAnchor(anchor.source.slice(1), isPlain);
  const hasText = readNode(reader, item.sep ?? [], item.value, head);
  if (!colon || isExplicit || (inFlow && !hasText)) builder.irregular();
}
