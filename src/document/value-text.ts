import { MAX_DEPTH, MAX_INTEGER_DIGITS } from "./limits.ts";
import { parseDocument } from "./parse.ts";
import { printJsonScalar } from "./print-scalar.ts";
import { readPlain } from "./read-scalar.ts";
import { isList, isMap, type Value } from "./value.ts";

/** *Value text*: one line of JSON with exact integers and floats that show their point, plus `.inf` and `.nan`. */
export function printValue(value: Value): string {
  if (isList(value)) return `[${value.map(printValue).join(",")}]`;
  if (!isMap(value)) return printJsonScalar(value);
  const entries: string[] = [];
  for (const [key, item] of value) entries.push(`${JSON.stringify(key)}:${printValue(item)}`);
  return `{${entries.join(",")}}`;
}

/** Value text, or `null` for an absent value, as the store and the API have it. */
export function printOptional(value: Value | undefined): string | null {
  return value === undefined ? null : printValue(value);
}

/** Reads value text, and any other YAML. */
export function parseValue(text: string): Value {
  const cursor = { text, at: 0 };
  const value = readValue(cursor, 0);
  if (value !== undefined && peek(cursor) === undefined) return value;
  return parseDocument(text, { file: "", format: "yaml" }).value;
}

interface Cursor {
  readonly text: string;
  at: number;
}

const LITERAL = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][-+]?\d+)?|true|false|null|-?\.inf|\.nan/y;

function peek(cursor: Cursor): string | undefined {
  let next = cursor.text[cursor.at];
  while (next === " " || next === "\n" || next === "\r" || next === "\t") next = cursor.text[++cursor.at];
  return next;
}

function take(cursor: Cursor, wanted: string): boolean {
  if (peek(cursor) !== wanted) return false;
  cursor.at++;
  return true;
}

/** Gives `undefined` for all that is not value text, and leaves the message to the YAML reader. */
function readValue(cursor: Cursor, depth: number): Value | undefined {
  const first = peek(cursor);
  if (first === '"') return readString(cursor);
  if (first === "{" || first === "[") {
    cursor.at++;
    if (depth >= MAX_DEPTH) return undefined;
    return first === "{" ? readMap(cursor, depth + 1) : readList(cursor, depth + 1);
  }
  const start = cursor.at;
  LITERAL.lastIndex = start;
  if (!LITERAL.test(cursor.text) || LITERAL.lastIndex - start > MAX_INTEGER_DIGITS) return undefined;
  cursor.at = LITERAL.lastIndex;
  return readPlain(cursor.text.slice(start, cursor.at));
}

function readList(cursor: Cursor, depth: number): Value | undefined {
  const list: Value[] = [];
  if (take(cursor, "]")) return list;
  do {
    const item = readValue(cursor, depth);
    if (item === undefined) return undefined;
    list.push(item);
  } while (take(cursor, ","));
  return take(cursor, "]") ? list : undefined;
}

function readMap(cursor: Cursor, depth: number): Value | undefined {
  const map = new Map<string, Value>();
  if (take(cursor, "}")) return map;
  do {
    const key = peek(cursor) === '"' ? readString(cursor) : undefined;
    if (key === undefined || map.has(key) || !take(cursor, ":")) return undefined;
    const item = readValue(cursor, depth);
    if (item === undefined) return undefined;
    map.set(key, item);
  } while (take(cursor, ","));
  return take(cursor, "}") ? map : undefined;
}

function readString(cursor: Cursor): string | undefined {
  const { text, at: start } = cursor;
  let escaped = false;
  let end = start + 1;
  for (let code = text.charCodeAt(end); code !== 34; code = text.charCodeAt(++end)) {
    if (!(code >= 32)) return undefined;
    if (code === 92) {
      escaped = true;
      end++;
    }
  }
  cursor.at = end + 1;
  if (!escaped) return text.slice(start + 1, end);
  try {
    return JSON.parse(text.slice(start, end + 1));
  } catch {
    return undefined;
  }
}
