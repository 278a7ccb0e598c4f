import type { Edit } from "./edit.ts";
import { columnOf, lineEnd, lineStart, opensLine, previousLineEnd, skipBlanks, skipBlanksBack } from "./lines.ts";
import type { Node } from "./node.ts";
import { type JsonStyle, printJson } from "./print.ts";
import { literalBlock, printJsonScalar, printYamlScalar } from "./print-scalar.ts";
import { printBlock, printInline, quotesOf, tagFits, tagOf, wantsBlock } from "./print-yaml.ts";
import { Style } from "./tape.ts";
import type { Value } from "./value.ts";

/** Writes `value` in place of all of `node`. Its key, its anchor and the comment on its line stay. */
export function replaceValue(edit: Edit, node: Node, parent: Node | undefined, value: Value): void {
  const { json, yaml } = edit.habits;
  const inFlow = parent?.isFlow === true;
  const isScalar = value === null || typeof value !== "object";
  if (isScalar && node.style <= Style.double && node.start < node.end && !node.marks?.tag) {
    edit.splice(node.start, node.end, json ? printJsonScalar(value) : printYamlScalar(value, inFlow, quotesOf(node)));
    return;
  }
  edit.dropRows(node.row + 1, node.next);
  const isEmptyFile = !parent && node.start === node.end;
  if (json) {
    const text = printJsonIn(edit, json, parent, node, value);
    if (isEmptyFile) appendToFile(edit, [text]);
    else edit.splice(node.start, node.end, text);
    return;
  }
  dropUnfitTag(edit, node, value);
  const tag = node.style === Style.alias ? tagOf(value, yaml, node) : "";
  if (!inFlow && wantsBlock(value, node)) {
    const lines = printBlock(value, yaml, node);
    if (isEmptyFile) appendToFile(edit, lines);
    else placeBlock(edit, node, parent, tag, lines);
  } else if (isEmptyFile) appendToFile(edit, [printInline(value, yaml, false)]);
  else if (!refillBlockText(edit, node, value)) {
    placeInline(edit, node, parent, `${tag} ${printInline(value, yaml, inFlow, node)}`);
  }
}

/** JSON for a place beside `neighbour`: on lines of its own if the entries of `parent` are. */
export function printJsonIn(
  edit: Edit,
  json: JsonStyle,
  parent: Node | undefined,
  neighbour: Node,
  value: Value,
): string {
  const { text } = edit;
  if (parent && !opensLine(text, neighbour.at)) return printJson(value, { ...json, step: undefined }, "");
  return printJson(value, json, parent ? text.slice(lineStart(text, neighbour.at), neighbour.at) : "");
}

function dropUnfitTag(edit: Edit, node: Node, value: Value): void {
  const tag = node.marks?.tag;
  if (!tag || tagFits(node, value)) return;
  edit.splice(opensLine(edit.text, tag.start) ? tag.start : skipBlanksBack(edit.text, tag.start), tag.end);
}

function appendToFile(edit: Edit, lines: readonly string[]): void {
  const { text } = edit;
  const markers = edit.habits.json ? [] : [...text.matchAll(/^(?:---|\.\.\.)(?!\S)/gm)];
  const at = markers.find(([marker], i) => i > 0 || marker === "...")?.index ?? text.length;
  edit.splice(at, at, columnOf(text, at) > 0 ? edit.below(lines, 0) : edit.from(lines, 0) + edit.habits.eol);
}

function startsOnHeadLine({ text }: Edit, node: Node): boolean {
  return skipBlanks(text, node.head) >= node.start;
}

/** The end of what stands on the value's first line, before any comment. */
function inlineEnd({ text }: Edit, node: Node): number {
  if (node.style !== Style.blockText) return node.end;
  let end = node.start + 1;
  while (/[-+\d]/.test(text.charAt(end))) end++;
  return end;
}

function dropBlockTextLines(edit: Edit, node: Node): void {
  if (node.style === Style.blockText) edit.splice(lineEnd(edit.text, node.start), node.end);
}

/** `spaced` is one line with a space before it. */
function placeInline(edit: Edit, node: Node, parent: Node | undefined, spaced: string): void {
  const { text } = edit;
  if (node.start === node.end) edit.splice(node.start, node.end, spaced);
  else if (node.isBlock && parent && !startsOnHeadLine(edit, node)) {
    edit.splice(node.head, node.head, spaced);
    edit.splice(lineEnd(text, node.head), lineEnd(text, node.end));
  } else {
    edit.splice(node.start, inlineEnd(edit, node), spaced.slice(1));
    dropBlockTextLines(edit, node);
  }
}

function placeBlock(edit: Edit, node: Node, parent: Node | undefined, tag: string, lines: readonly string[]): void {
  const { text } = edit;
  if (!parent && opensLine(text, node.start)) {
    edit.splice(lineStart(text, node.start), node.end, edit.from(lines, 0));
    return;
  }
  const isItem = parent?.style === Style.blockList;
  const column = parent ? columnOf(text, node.at) + (isItem ? 2 : edit.habits.yaml.step) : 0;
  if (parent && !startsOnHeadLine(edit, node)) {
    edit.splice(node.head, node.head, tag);
    edit.splice(previousLineEnd(text, node.start), lineEnd(text, node.end), edit.below(lines, column));
  } else if (isItem && node.head === node.at + 1 && tag === "") {
    edit.splice(node.head, node.end, ` ${edit.from(lines, column)}`);
  } else {
    const end = inlineEnd(edit, node);
    edit.splice(skipBlanksBack(text, node.start), end, tag);
    edit.splice(lineEnd(text, end), lineEnd(text, node.end), edit.below(lines, column));
  }
}

/** Keeps text of several lines as a block where it replaces one. */
function refillBlockText(edit: Edit, node: Node, value: Value): boolean {
  if (node.style !== Style.blockText || typeof value !== "string" || edit.requoted?.has(node.row)) return false;
  const { text } = edit;
  const literal = literalBlock(value);
  const [headerEnd, bodyStart] = [inlineEnd(edit, node), lineEnd(text, node.start)];
  const indent = /[\r\n]( +)[^ \r\n]/.exec(text.slice(bodyStart, node.end))?.[1];
  const isUsual = /^.-?$/.test(text.slice(node.start, headerEnd)) && node.row > 0 && node.end < text.length;
  if (!literal || !indent || !isUsual) return false;
  edit.splice(node.start, headerEnd, literal.header);
  edit.splice(bodyStart, node.end, edit.below(literal.lines, indent.length));
  return true;
}
