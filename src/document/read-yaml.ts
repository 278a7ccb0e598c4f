import { CST } from "yaml";
import type { Builder } from "./builder.ts";
import { lineEnd } from "./lines.ts";
import { Style } from "./tape.ts";
import { parseSyntax } from "./yaml-syntax.ts";

type Tokens = readonly CST.SourceToken[];
type Collection = CST.BlockMap | CST.BlockSequence | CST.FlowCollection;

interface Reader {
  readonly text: string;
  readonly builder: Builder;
  tagName(source: string): string;
}

const SCALAR_STYLES = {
  scalar: Style.plain,
  "single-quoted-scalar": Style.single,
  "double-quoted-scalar": Style.double,
  "block-scalar": Style.blockText,
} as const;

/** Reads any YAML, from the `yaml` library's syntax tree. */
export function readYaml(text: string, builder: Builder): void {
  const { document, tagName } = parseSyntax(text, builder);
  const at = document?.value ? (document.start.find(isProperty) ?? document.value).offset : 0;
  builder.entry(at, at);
  readNode({ text, builder, tagName }, document?.start ?? [], document?.value, at);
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
