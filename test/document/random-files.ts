import type { Value } from "../../src/document/value.ts";
import { isList, isMap } from "../../src/document/value.ts";

// Random files in many styles, written without the product's printer, and random edits of their values.

export class Dice {
  private state: number;

  constructor(seed: number) {
    this.state = seed;
  }

  below(limit: number) {
    this.state = (this.state + 0x9e3779b9) | 0;
    let bits = Math.imul(this.state ^ (this.state >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) >>> 0) % limit;
  }

  oneIn(count: number) {
    return this.below(count) === 0;
  }

  pick<T>(items: readonly T[]) {
    return items[this.below(items.length)];
  }
}

/** Each reads the same in YAML 1.1 and 1.2. */
const SCALARS = [
  ...["1", "-7", "0x1A", "9223372036854775807", "1.0", "-0.5", "1.0e-05", "1.", ".inf", "true", "False", "null", "~"],
  ...["word", "two words", "/dev/ttyUSB0", "a#b", "größe", "速度", "'it''s'", "'# no comment'", "''", '"on"'],
  ...['"a\\n\\u00e9\\""', '"[x, y]"', '"😀"', "-x"],
];
const KEYS = ["a", "b", "c", "d", "max speed", "/**", "joint.max", "__proto__", "'on'", '"7"', "ключ", '"<<"'];
const NEW_KEYS = ["a", "b", "c", "e", "y", "no", "010", "1.5", "<<", "", "a: b", "- x", "a,b", "#", "é\n", "null"];

export const TRICKY_TEXTS = [
  ...["", " ", "a ", " a", "on", "No", "y", "010", "1:30", "1e5", "1_000", "0b11", "0o7", ".5", "+1", "~", "=", "<<"],
  ...[
    "2026-01-31",
    "2026-01-31 10:00:00",
    ".inf",
    "a: b",
    "a #b",
    "a:",
    "- a",
    "-",
    "?",
    "[a]",
    "a, b",
    "*a",
    "&a",
    "!a",
  ],
  ...[
    "|",
    "%a",
    "@a",
    "---",
    "...",
    "it's",
    '"',
    "\\",
    "a\tb",
    "a\u0085b",
    "a\u2028b",
    "\u00a0a",
    "\ufeff",
    "\x7f",
    "\x01",
  ],
  ...["one\ntwo\n", "one\n\n  two", "one\n\n", "\none", "a\r\nb", "😀", "plain", "http://host:80/a?b", "${HOME}"],
];
const NEW_SCALARS: Value[] = [null, true, false, 0n, -3n, 2n ** 64n - 1n, 0, -0, 2, 0.1, 1e-7, 1e21, ...TRICKY_TEXTS];

export function randomValue(dice: Dice, depth = 2): Value {
  if (depth === 0 || !dice.oneIn(3)) return dice.pick(NEW_SCALARS);
  const items = Array.from({ length: dice.below(4) }, () => randomValue(dice, depth - 1));
  if (dice.oneIn(2)) return items;
  return new Map(items.map((item) => [dice.oneIn(200) ? "k".repeat(1100) : dice.pick(NEW_KEYS), item]));
}

export function randomEdit(dice: Dice, value: Value): Value {
  if ((!isMap(value) && !isList(value)) || dice.oneIn(12)) return randomValue(dice);
  const entries: [string, Value][] = isMap(value) ? [...value] : value.map((item) => ["", item]);
  const at = dice.below(entries.length + 1);
  const choice = at < entries.length ? dice.below(9) : 0;
  if (choice > 2) entries[at][1] = randomEdit(dice, entries[at][1]);
  else if (choice > 0) entries.splice(at, 1 + dice.below(2));
  else entries.splice(at, 0, [dice.pick(NEW_KEYS), randomValue(dice)]);
  return isMap(value) ? new Map(entries) : entries.map(([, item]) => item);
}

export function randomYaml(dice: Dice): string {
  const anchors: { name: string; isMap: boolean }[] = [];
  const isUnusual = dice.oneIn(3);
  let count = 0;
  const rarely = (odds: number) => isUnusual && dice.oneIn(odds);
  const spaces = (width: number) => " ".repeat(width);
  const comment = () => (dice.oneIn(5) ? `${spaces(1 + dice.below(3))}# note ${count++}` : dice.oneIn(20) ? " " : "");
  const between = (column: number) =>
    dice.oneIn(5) ? dice.pick(["\n", `\n${spaces(column)}# note ${count++}`, `\n# note ${count++}`, "\n\n"]) : "";
  const keys = (size: number) => [...new Set(Array.from({ length: size }, () => dice.pick(KEYS)))];

  function withProperties(isMap: boolean, write: () => string) {
    const name = dice.oneIn(5) ? `n${count++}` : undefined;
    const tag = isMap && dice.oneIn(15) ? " !!opencv-matrix" : "";
    const text = write();
    if (name) anchors.push({ name, isMap });
    return { properties: (name ? ` &${name}` : "") + tag, text };
  }

  function merge() {
    const maps = anchors.filter((anchor) => anchor.isMap);
    if (maps.length === 0 || dice.oneIn(2)) return dice.oneIn(20) ? "<<: { a: 1, e: [2] }" : undefined;
    return dice.oneIn(3) ? `<<: [*${dice.pick(maps).name}, *${dice.pick(maps).name}]` : `<<: *${dice.pick(maps).name}`;
  }

  function mapEntries(size: number, write: (key: string) => string) {
    const mergeAt = dice.below(size + 1);
    return keys(size).flatMap((key, i) => [(i === mergeAt && merge()) || [], write(key)].flat());
  }

  function inline(column: number, depth: number): string {
    if (anchors.length > 0 && dice.oneIn(5)) return `*${dice.pick(anchors).name}`;
    if (rarely(15)) return dice.pick(["!!str 5", "!!float 2", `folded\n${spaces(column + 1)}words`]);
    const kind = depth > 0 ? dice.below(5) : 2;
    const { properties, text } = withProperties(kind === 0, () =>
      kind < 2 ? flow(kind === 0, column, depth - 1) : dice.pick(SCALARS),
    );
    return `${properties} ${text}`.slice(1);
  }

  function flow(isMap: boolean, column: number, depth: number) {
    const size = dice.below(4);
    const entries = isMap
      ? mapEntries(size, (key) => (rarely(10) ? dice.pick([key, `${key}: `]) : `${key}: ${inline(column + 2, depth)}`))
      : Array.from({ length: size }, () => (rarely(10) ? "k: " : "") + inline(column + 2, depth));
    const layout = dice.below(4);
    const gap = () => (layout === 0 || (layout === 1 && dice.oneIn(2)) ? `${comment()}\n${spaces(column + 2)}` : " ");
    const hasLastComma = dice.oneIn(5);
    const body = entries.map((entry, i) => `${entry}${i < entries.length - 1 || hasLastComma ? "," : ""}${gap()}`);
    const inside = layout === 3 ? body.join("").trimEnd() : gap() + body.join("");
    return isMap ? `{${inside}${/:$/.test(inside) ? " " : ""}}` : `[${inside}]`;
  }

  function block(isMap: boolean, column: number, depth: number) {
    const size = 1 + dice.below(4);
    const indent = `\n${spaces(column)}`;
    const entries = isMap
      ? mapEntries(size, (key) => `${rarely(15) ? `? ${key}${indent}` : key}:${after(column, depth, true)}`)
      : Array.from({ length: size }, () => `-${after(column, depth, false)}`);
    return entries.map((entry, i) => (i > 0 ? between(column) + indent : "") + entry).join("");
  }

  function after(column: number, depth: number, afterKey: boolean): string {
    const deeper = column + 1 + dice.below(4);
    const below = `\n${spaces(deeper)}`;
    if (depth > 0 && dice.oneIn(2)) {
      const isMap = !dice.oneIn(3);
      if (!afterKey && dice.oneIn(2)) return ` ${block(isMap, column + 2, depth - 1)}`;
      const inner = afterKey && !isMap && dice.oneIn(2) ? column : deeper;
      const { properties, text } = withProperties(isMap, () => block(isMap, inner, depth - 1));
      return `${properties}${comment()}${between(inner)}\n${spaces(inner)}${text}`;
    }
    if (dice.oneIn(12)) return comment();
    if (dice.oneIn(12)) {
      const header = dice.pick(["|", "|-", ">", ">-", isUnusual ? "|+" : "|"]);
      return ` ${header}${comment()}${below}first${dice.pick(["", `${below}# second`, `\n${below}  third`])}`;
    }
    if (dice.oneIn(25)) return ` ${dice.pick([`"long${below}text"`, `'long\n${below}text'`, `long${below}text`])}`;
    const deepComment = dice.oneIn(15) ? `\n${spaces(column + 6)}# note ${count++}` : "";
    return `${dice.oneIn(15) ? comment() + below : " "}${inline(deeper, depth)}${comment()}${deepComment}`;
  }

  const opening = dice.pick(["", "", "", "---\n", "# top\n\n", "%YAML 1.1\n---\n"]);
  const body = dice.oneIn(30) ? "" : dice.oneIn(12) ? inline(0, 3) : block(!dice.oneIn(6), 0, 3);
  // YAML 1.1 and 1.2 differ on a block scalar that the file ends in without a line break.
  const closing = dice.pick([
    "\n",
    "\n",
    "\n\n# end\n",
    /[|>]/.test(body) ? "\n" : "",
    isUnusual && body ? "\n...\n" : "\n",
  ]);
  return (opening + body + closing).replaceAll("\n", dice.oneIn(4) ? "\r\n" : "\n");
}

export function randomJson(dice: Dice, withComments: boolean): string {
  const step = dice.pick(["  ", "    ", "\t"]);
  const space = dice.oneIn(4) ? "" : " ";
  let count = 0;

  function write(indent: string, depth: number): string {
    if (depth === 0 || (indent !== "" && dice.oneIn(2))) {
      return dice.pick(["1", "-2.50", "1E3", "9007199254740993", "true", "null", '"a/b#c"', '"\\u00e9\\n"']);
    }
    const isMap = dice.oneIn(2);
    const isTall = dice.oneIn(2);
    const gap = (next: string) => {
      const note = withComments && dice.oneIn(4);
      if (!isTall) return note ? ` /* note ${count++}, */ ` : space;
      return `${note ? dice.pick([` // note ${count++}`, `\n${next}/* note ${count++} */`]) : ""}\n${next}`;
    };
    const keys = ["a", "b", "__proto__", "d"].slice(dice.below(5));
    const entries = keys.map((key, i) => {
      const isLast = i === keys.length - 1;
      const comma = !isLast || (withComments && dice.oneIn(4)) ? "," : "";
      const entry = (isMap ? `"${key}":${space}` : "") + write(indent + step, depth - 1);
      return withComments && dice.oneIn(10)
        ? entry + gap(indent) + comma
        : entry + comma + gap(isLast ? indent : indent + step);
    });
    return `${isMap ? "{" : "["}${gap(indent + step)}${entries.join("")}${isMap ? "}" : "]"}`;
  }

  return (write("", 3) + dice.pick(["\n", ""])).replaceAll("\n", dice.oneIn(4) ? "\r\n" : "\n");
}

/** The slips of a hand that edits the file. */
export function damaged(dice: Dice, text: string): string {
  let result = text;
  for (let slips = 1 + dice.below(2); slips > 0; slips--) {
    const at = dice.below(result.length + 1);
    const typed = dice.oneIn(3)
      ? ""
      : dice.pick([..." \n\t:-,#[]{}'\"\\|>&*!?%a0", ": ", "- ", "\n  ", " #", "---", "\r"]);
    result = result.slice(0, at) + typed + result.slice(at + (typed === "" ? 1 + dice.below(3) : dice.below(2)));
  }
  return result;
}
