import { KIND_OF_TAG } from "./builder.ts";
import type { Node } from "./node.ts";
import { literalBlock, printYamlScalar, type Quotes } from "./print-scalar.ts";
import { Style } from "./tape.ts";
import { isList, isMap, kindOf, type Value, type ValueMap } from "./value.ts";

export interface YamlStyle {
  /** Spaces for each level. */
  readonly step: number;
  /** Whether text of several lines may be a `|` block, which is safe only where all that follows is printed too. */
  readonly literals: boolean;
  /** The text that each `like` node points into. */
  readonly source: string;
}

/** YAML allows a longer key only after a `?`. */
const LONGEST_SIMPLE_KEY = 1000;
const WIDEST_FLOW_LIST = 100;

// A `like` is the node that held the value before. What has not changed keeps its spelling and its tag, so that a
// reader with other rules than ours (`yes`, `010`, `!degrees 90`) still finds in the copy what it found there.

/** Maps, lists of collections and long lists of text take lines of their own. */
export function wantsBlock(value: Value, like?: Node): value is ValueMap | readonly Value[] {
  if (!isMap(value) && !isList(value)) return false;
  if ((isMap(value) ? value.size : value.length) === 0) return false;
  const original = like?.original;
  if (original && original.entries.length > 0 && kindOf(original.value) === kindOf(value)) return original.isBlock;
  if (isMap(value) || value.some((item) => isMap(item) || isList(item))) return true;
  const width = value.reduce<number>((sum, item) => sum + (typeof item === "string" ? item.length + 2 : 0), 0);
  return width > WIDEST_FLOW_LIST;
}

/** Whether the tag of `node` can stand before `value` too. */
export function tagFits(node: Node, value: Value): boolean {
  const [before, after] = [kindOf(node.value), kindOf(value)];
  if (before === after) return true;
  const areScalars = [before, after].every((kind) => kind !== "map" && kind !== "list");
  return areScalars && !node.marks?.tag?.name.startsWith("!!") && !KIND_OF_TAG.has(node.marks?.tag?.name ?? "");
}

/** The tag that a copy of `like` carries, with a space before it. */
export function tagOf(value: Value, style: YamlStyle, like: Node | undefined): string {
  const tag = like?.original.marks?.tag;
  return tag && tagFits(like.original, value) ? ` ${style.source.slice(tag.start, tag.end)}` : "";
}

export function quotesOf({ style }: Node): Quotes {
  return style === Style.single ? "single" : style === Style.double ? "double" : "none";
}

/** One line, without the value's own tag. */
export function printInline(value: Value, style: YamlStyle, inFlow: boolean, like?: Node): string {
  if (isList(value)) {
    return `[${value.map((item, i) => printFlowItem(item, style, like?.child(String(i)))).join(", ")}]`;
  }
  if (isMap(value)) {
    const entries = Array.from(value, ([key, item]) => printFlowPair(key, item, style, like?.child(key)));
    return entries.length > 0 ? `{ ${entries.join(", ")} }` : "{}";
  }
  const original = like?.original;
  if (original?.style === Style.plain && Object.is(original.value, value)) {
    const spelling = style.source.slice(original.start, original.end);
    if (/^[-+]?[\w.~][\w.:+-]*$/.test(spelling) && !/:$|^\.\.\./.test(spelling)) return spelling;
  }
  return printYamlScalar(value, inFlow, original && quotesOf(original));
}

export function printFlowItem(value: Value, style: YamlStyle, like?: Node): string {
  return `${tagOf(value, style, like)} ${printInline(value, style, true, like)}`.slice(1);
}

export function printFlowPair(key: string, value: Value, style: YamlStyle, like?: Node, name?: string): string {
  const printed = name ?? printKey(key, style, true, like);
  return `${printed.length > LONGEST_SIMPLE_KEY ? "? " : ""}${printed}: ${printFlowItem(value, style, like)}`;
}

function printKey(key: string, style: YamlStyle, inFlow: boolean, like: Node | undefined): string {
  const wasPlain = like && /^-?[\w][\w.]*$/.test(key) && style.source.startsWith(`${key}:`, like.at);
  return wasPlain ? key : printYamlScalar(key, inFlow);
}

/** The lines of a map or list that is not empty, from column 0. */
export function printBlock(value: ValueMap | readonly Value[], style: YamlStyle, like?: Node): string[] {
  if (isList(value)) return value.flatMap((item, i) => printBlockItem(item, style, like?.child(String(i))));
  return [...value].flatMap(([key, item]) => printBlockPair(key, item, style, like?.child(key)));
}

export function printBlockItem(value: Value, style: YamlStyle, like?: Node): string[] {
  if (!wantsBlock(value, like) || tagOf(value, style, like)) return printAfter("-", value, style, like);
  const [first, ...rest] = printBlock(value, style, like);
  return [`- ${first}`, ...indented(rest, 2)];
}

export function printBlockPair(key: string, value: Value, style: YamlStyle, like?: Node, name?: string): string[] {
  const printed = name ?? printKey(key, style, false, like);
  if (printed.length > LONGEST_SIMPLE_KEY) return [`? ${printed}`, ...printAfter(":", value, style, like)];
  return printAfter(`${printed}:`, value, style, like);
}

function printAfter(opener: string, value: Value, style: YamlStyle, like: Node | undefined): string[] {
  const head = opener + tagOf(value, style, like);
  if (wantsBlock(value, like)) return [head, ...indented(printBlock(value, style, like), style.step)];
  const literal = style.literals && typeof value === "string" ? literalBlock(value) : undefined;
  if (literal) return [`${head} ${literal.header}`, ...indented(literal.lines, style.step)];
  return [`${head} ${printInline(value, style, false, like)}`];
}

export function indented(lines: readonly string[], columns: number): string[] {
  const indent = " ".repeat(columns);
  return lines.map((line) => line && indent + line);
}
