import type { Edit } from "./edit.ts";
import type { Addition, Reshaping } from "./edit-block.ts";
import { lineEnd, lineStart, opensLine, previousLineEnd, skipBlanks } from "./lines.ts";
import type { Node } from "./node.ts";
import { printFlowItem, printFlowPair } from "./print-yaml.ts";
import { printJsonIn } from "./replace-value.ts";

const BLANK_OR_COMMENT = /\s+|(?:#|\/\/)[^\r\n]*|\/\*[\s\S]*?\*\//y;
const REST_OF_LINE = /[ \t]*(?:,[ \t]*)?(?:(?:#|\/\/)[^\r\n]*|\/\*(?:(?!\*\/)[^\r\n])*\*\/[ \t]*)?[\r\n]/y;

/** Adds and removes entries between brackets, in YAML and in JSON. */
export function editFlow(edit: Edit, node: Node, { removed, added, position }: Reshaping): void {
  const { entries } = node;
  const [first] = entries;
  const previous = entries.findLastIndex((entry, i) => i < position && !removed.has(entry));
  const neighbour = entries[previous] ?? first ?? node;
  const separator = first ? separatorBeside(edit, neighbour) : ", ";
  const items = added.map((addition) => printEntry(edit, node, neighbour, addition)).join(separator);
  if (!first) edit.splice(node.start + 1, node.start + 1, items);
  else if (removed.size === entries.length) edit.splice(first.at, (entries.at(-1) as Node).end, items);
  else {
    let keepsComma = false;
    if (items !== "" && previous < 0) edit.splice(first.at, first.at, items + separator);
    else if (items !== "") keepsComma = insertAfter(edit, node, previous, position, separator, items);
    for (let from = 0; from < entries.length; from++) {
      let to = from;
      while (removed.has(entries[to] as Node)) to++;
      if (to > from) removeRun(edit, node, from, to, keepsComma);
      from = to;
    }
  }
}

/** Whether a comment stands after any of the entries from `from` up to `to`; -1 is the opening bracket. */
export function hasComment({ text }: Edit, { entries, start, end }: Node, from: number, to: number): boolean {
  for (let i = from; i < to; i++) {
    if (/[#/]/.test(text.slice(entries[i]?.end ?? start, entries[i + 1]?.at ?? end))) return true;
  }
  return false;
}

function printEntry(edit: Edit, node: Node, neighbour: Node, { key, value, like, name }: Addition): string {
  const { json, yaml } = edit.habits;
  if (!json) return key === undefined ? printFlowItem(value, yaml) : printFlowPair(key, value, yaml, like, name);
  return (key === undefined ? "" : JSON.stringify(key) + json.colon) + printJsonIn(edit, json, node, neighbour, value);
}

function separatorBeside({ text, habits }: Edit, entry: Node): string {
  if (!opensLine(text, entry.at)) return habits.json?.comma ?? ", ";
  return `,${habits.eol}${text.slice(lineStart(text, entry.at), entry.at)}`;
}

function commaAfter(text: string, entry: Node): number | undefined {
  let at = entry.end;
  for (BLANK_OR_COMMENT.lastIndex = at; BLANK_OR_COMMENT.test(text); ) at = BLANK_OR_COMMENT.lastIndex;
  return text[at] === "," ? at : undefined;
}

/** Whether nothing but its own comma and a comment shares the entry's lines. */
function ownsItsLines(text: string, entry: Node): boolean {
  REST_OF_LINE.lastIndex = entry.end;
  if (!opensLine(text, entry.at) || !REST_OF_LINE.test(text)) return false;
  return (commaAfter(text, entry) ?? 0) < lineEnd(text, entry.end);
}

/** Tells whether the new entries stand behind the old entry's comma, so that it must stay. */
function insertAfter(
  edit: Edit,
  node: Node,
  index: number,
  position: number,
  separator: string,
  items: string,
): boolean {
  const { text } = edit;
  const entry = node.entries[index] as Node;
  if (!hasComment(edit, node, index, position) || !ownsItsLines(text, entry)) {
    edit.splice(entry.end, entry.end, separator + items);
    return false;
  }
  if (commaAfter(text, entry) === undefined) edit.splice(entry.end, entry.end, ",");
  const needsComma = commaAfter(text, node.entries[position - 1] as Node) !== undefined;
  const at = lineEnd(text, entry.end);
  edit.splice(at, at, separator.slice(1) + items + (needsComma ? "," : ""));
  return true;
}

function removeRun(edit: Edit, node: Node, from: number, to: number, keepsComma: boolean): void {
  const { text } = edit;
  const run = node.entries.slice(from, to);
  const [previous, last] = [node.entries[from - 1], run.at(-1) as Node];
  if (!hasComment(edit, node, Math.max(0, from - 1), to)) {
    if (previous) edit.splice(previous.end, last.end);
    else edit.splice((run[0] as Node).at, (node.entries[to] as Node).at);
    return;
  }
  if (previous && !keepsComma && commaAfter(text, last) === undefined) removeComma(edit, previous);
  for (const entry of run) {
    if (ownsItsLines(text, entry)) edit.splice(previousLineEnd(text, entry.at), lineEnd(text, entry.end));
    else {
      edit.splice(entry.at, entry.end);
      removeComma(edit, entry);
    }
  }
}

function removeComma(edit: Edit, entry: Node): void {
  const { text } = edit;
  const comma = commaAfter(text, entry);
  if (comma === undefined) return;
  const following = skipBlanks(text, comma + 1);
  // A `#` is a comment only after a blank.
  edit.splice(comma, /[#/\r\n]/.test(text.charAt(following)) ? comma + 1 : following);
}
