import type { Document } from "../../document/document.ts";
import { parseDocument } from "../../document/parse.ts";
import { InputError } from "../../document/problem.ts";
import { sameValue, setAt, type Value, valueAt } from "../../document/value.ts";
import { writeDocument } from "../../document/write.ts";

/**
 * The text with only these items of the list under the top-level `key`, given by their old positions, in this order.
 * In a block list each item takes its comments along, which editing the values in place would leave behind.
 */
export function reorderList(document: Document, key: string, order: readonly number[]): string {
  const items = valueAt(document.value, [key]) as readonly Value[];
  const reordered = order.map((i) => items[i] as Value);
  const wanted = setAt(document.value, [key], reordered);
  const moved = moveLines(document, key, items.length, order);
  return moved !== undefined && readsAs(moved, document, wanted) ? moved : writeDocument(document, wanted);
}

function moveLines(document: Document, key: string, count: number, order: readonly number[]): string | undefined {
  const eol = document.text.includes("\r\n") ? "\r\n" : "\n";
  const lines = document.text.split(eol);
  const indentOf = (i: number): number => lines[i]?.search(/\S/) ?? 0;
  const blocks: [start: number, end: number][] = [];
  for (let i = 0; i < count; i++) {
    const dash = document.lineOf([key, String(i)]) - 1;
    const indent = indentOf(dash);
    if (lines[dash]?.[indent] !== "-") return undefined;
    let [start, end] = [dash, dash + 1];
    while (start > (blocks.at(-1)?.[1] ?? 0) && lines[start - 1]?.trimStart().startsWith("#")) start--;
    for (let next = end; indentOf(next) > indent || indentOf(next) < 0; next++) if (indentOf(next) > 0) end = next + 1;
    blocks.push([start, end]);
  }
  const output = lines.slice(0, blocks[0]?.[0]);
  for (const [i, [, end]] of blocks.entries()) {
    const gap = lines.slice(end, blocks[i + 1]?.[0]);
    const isSpare = i >= order.length - 1 && i < count - 1 && gap.every((line) => line.trim() === "");
    output.push(...lines.slice(...(blocks[order[i] ?? -1] ?? [0, 0])), ...(isSpare ? [] : gap));
  }
  return output.join(eol);
}

/** A move can put an alias before its anchor. */
function readsAs(text: string, { file, format }: Document, wanted: Value): boolean {
  try {
    return sameValue(parseDocument(text, { file, format }).value, wanted);
  } catch (cause) {
    if (cause instanceof InputError) return false;
    throw cause;
  }
}
