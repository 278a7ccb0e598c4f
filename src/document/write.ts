import type { Document, Splice } from "./document.ts";
import { Edit } from "./edit.ts";
import { type Addition, editBlock, type Reshaping } from "./edit-block.ts";
import { editFlow, hasComment } from "./edit-flow.ts";
import { endangeredBlockTexts } from "./guard-block-text.ts";
import type { Node } from "./node.ts";
import { Overlay } from "./overlay.ts";
import { checkFinite } from "./print.ts";
import { replaceValue } from "./replace-value.ts";
import { Style } from "./tape.ts";
import { childOf, isList, isMap, sameValue, type Value, type ValueMap } from "./value.ts";

export function writeDocument(base: Document, value: Value): string {
  return applySplices(base.text, spliceDocument(base, value));
}

export function applySplices(text: string, splices: readonly Splice[]): string {
  let output = "";
  let copied = 0;
  for (const splice of splices) {
    output += text.slice(copied, splice.start) + splice.text;
    copied = splice.end;
  }
  return output + text.slice(copied);
}

/** The least edits that make `base.text` read as `value`. What `value` shares with `base.value` costs nothing. */
export function spliceDocument(base: Document, value: Value): Splice[] {
  const edit = new Edit(base);
  const splices = splicesOf(edit, value);
  if (edit.habits.json && splices.some(({ text }) => text.includes(".inf") || text.includes(".nan")))
    checkFinite(value);
  if (edit.habits.blockTexts.length === 0) return splices;
  const endangered = endangeredBlockTexts(edit, splices, () => applySplices(base.text, splices));
  return endangered.size === 0 ? splices : splicesOf(new Edit(base, endangered), value);
}

function splicesOf(edit: Edit, value: Value): Splice[] {
  update(edit, edit.root, undefined, value);
  const { splices } = edit;
  for (let i = 1; i < splices.length; i++) {
    // The sort is stable: of two insertions at one place, the one for the inner collection was made first.
    if ((splices[i] as Splice).start <= (splices[i - 1] as Splice).start) {
      return splices.sort((a, b) => a.start - b.start || a.end - b.end);
    }
  }
  return splices;
}

function update(edit: Edit, node: Node, parent: Node | undefined, value: Value): void {
  if (Object.is(node.value, value) && !edit.hasStale(node)) return;
  if (!updateInPlace(edit, node, value)) replaceValue(edit, node, parent, value);
  const anchor = node.marks?.anchor;
  if (anchor && !sameValue(node.value, value)) edit.changeAnchor(anchor, value);
}

/** Tells whether the node's text could stay, with edits only inside it. */
function updateInPlace(edit: Edit, node: Node, value: Value): boolean {
  if (node.style < Style.alias) return false;
  const alias = node.marks?.alias;
  if (alias) return sameValue(edit.isChanged(alias) ? edit.valueOf(alias) : node.value, value);
  if (isMap(node.value) ? !isMap(value) : !isList(value)) return false;
  const mark = edit.splices.length;
  const reshaping = isMap(value) ? updateMap(edit, node, value) : updateList(edit, node, value as readonly Value[]);
  if (node.marks?.irregular ? !reshaping && hasPlaceForAll(edit, node, value) : reshape(edit, node, reshaping))
    return true;
  edit.splices.length = mark;
  return false;
}

/** In an irregular collection an absent value may have no place to be written in, and a key may be an alias. */
function hasPlaceForAll(edit: Edit, node: Node, value: Value): boolean {
  return node.entries.every((entry, i) => {
    if (edit.isChanged(entry.marks?.keyAlias)) return false;
    return entry.start < entry.end || Object.is(entry.value, childOf(value, isList(value) ? String(i) : entry.key));
  });
}

function reshape(edit: Edit, node: Node, reshaping: Reshaping | undefined): boolean {
  if (!reshaping) return true;
  const { length } = node.entries;
  const isEmptied = reshaping.removed.size === length && reshaping.added.length === 0;
  if (isEmptied || (length === 0 && !hasComment(edit, node, -1, 0))) return false;
  if (node.isFlow) editFlow(edit, node, reshaping);
  else editBlock(edit, node, reshaping);
  return true;
}

function updateList(edit: Edit, node: Node, list: readonly Value[]): Reshaping | undefined {
  const { entries } = node;
  const shorter = Math.min(entries.length, list.length);
  const growth = list.length - entries.length;
  // Items come and go just before the end that the two lists share, unless the start that they share reaches further.
  let start = 0;
  let position = shorter;
  if (growth !== 0) {
    while (start < shorter && sameValue(entries[start]?.value, list[start])) start++;
    while (position > start && sameValue(entries.at(position - shorter - 1)?.value, list.at(position - shorter - 1))) {
      position--;
    }
  }
  const removed = new Set<Node>();
  for (let i = 0; i < entries.length; i++) {
    const entry = entries[i] as Node;
    if (i >= position && i < position - growth) remove(edit, entry, removed);
    else update(edit, entry, node, list[i < position ? i : i + growth] as Value);
  }
  if (growth === 0) return undefined;
  if (growth < 0) return { removed, added: [], position: entries.length };
  return { removed, added: list.slice(position, position + growth).map((value) => ({ value })), position };
}

function updateMap(edit: Edit, node: Node, map: ValueMap): Reshaping | undefined {
  // With no anchor in the file, no entry depends on another.
  if (map instanceof Overlay && map.base === node.value && node.tape.marks.size === 0 && !edit.hasStale(node)) {
    for (const [key, item] of map.changes) update(edit, node.entriesByKey().get(key) as Node, node, item);
    return undefined;
  }
  const { entries } = node;
  let done = 0;
  for (const [key, item] of map) {
    const entry = entries[done];
    if (entry?.key !== key || entry.marks?.merges) break;
    update(edit, entry, node, item);
    done++;
  }
  return done === entries.length && done === map.size ? undefined : updateRestOfMap(edit, node, map, done);
}

function updateRestOfMap(edit: Edit, node: Node, map: ValueMap, done: number): Reshaping | undefined {
  const { entries } = node;
  const removed = new Set<Node>();
  let inherited: ReadonlySet<string> | undefined;
  for (const entry of entries.slice(done)) {
    const item = map.get(entry.key);
    if (entry.marks?.merges) {
      inherited = keysStillMerged(edit, node, entry, map);
      if (!inherited) remove(edit, entry, removed);
    } else if (item === undefined) remove(edit, entry, removed);
    else update(edit, entry, node, item);
  }
  const written = entries.filter((entry) => !entry.marks?.merges);
  const own = written.length === entries.length ? (node.value as ValueMap) : new Set(written.map(({ key }) => key));
  const added: Addition[] = [];
  let hasNumberKeys: boolean | undefined;
  for (const [key, value] of map) {
    if (own.has(key) || inherited?.has(key)) continue;
    // Beside `1:` and `2:`, a new key is `3:`, so that other readers find keys of one kind.
    const isNumber = /^(?:0|[1-9]\d{0,17})$/.test(key);
    if (isNumber)
      hasNumberKeys ??= entries.some((entry) => /^\d+$/.test(entry.key) && /\d/.test(edit.text.charAt(entry.at)));
    added.push({ key, value, like: node.child(key), name: isNumber && hasNumberKeys ? key : undefined });
  }
  return removed.size + added.length > 0 ? { removed, added, position: entries.length } : undefined;
}

function remove(edit: Edit, entry: Node, removed: Set<Node>): void {
  removed.add(entry);
  edit.dropRows(entry.row, entry.next);
}

/** The keys of `map` that the `<<` entry goes on giving the right value; nothing if the entry has to go. */
function keysStillMerged(edit: Edit, node: Node, merge: Node, map: ValueMap): Set<string> | undefined {
  const isListed = merge.style === Style.flowList || merge.style === Style.blockList;
  if (isListed && merge.marks?.anchor && edit.hasStale(merge)) return undefined;
  const sources = (isListed ? merge.entries : [merge]).flatMap<Value | undefined>((source) => {
    const alias = source.marks?.alias;
    const value = alias ? edit.valueOf(alias) : edit.hasStale(source) ? undefined : source.value;
    return isListed ? [value] : value;
  });
  if (!sources.every(isMap)) return undefined;
  const [before, now] = [strongest(merge.marks?.merges as readonly ValueMap[]), strongest(sources)];
  const keys = new Set<string>();
  for (const [key, item] of now) {
    const wanted = map.get(key);
    if (wanted === undefined) return undefined;
    // The map's own view of an unchanged value counts too: it may have read a bare word as a boolean.
    const isUntouched = sameValue(before.get(key), item) && sameValue(childOf(node.value, key), wanted);
    if (isUntouched || sameValue(item, wanted)) keys.add(key);
  }
  return keys;
}

function strongest(maps: readonly ValueMap[]): ValueMap {
  return maps.length === 1 ? (maps[0] as ValueMap) : new Map(maps.toReversed().flatMap((map) => [...map]));
}
