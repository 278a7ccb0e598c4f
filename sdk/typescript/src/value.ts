import { visit } from "jsonc-parser";

/** An integer is a `bigint` and a float is a `number`, so that `1` and `1.0` stay apart. */
export type Value = null | boolean | bigint | number | string | Value[] | Map<string, Value>;
export type ValueType = "null" | "boolean" | "integer" | "float" | "string" | "list" | "map";
/** An integer is a `bigint` only where a `number` would round it. */
export type Plain = null | boolean | bigint | number | string | Plain[] | { [key: string]: Plain };

const NON_FINITE = new Map<Value | undefined, number>([
  ["inf", Infinity],
  ["-inf", -Infinity],
  ["nan", NaN],
]);

function decodeMap(map: Map<string, Value>): Value {
  const unescaped = (key: string): string => (/^\$\$+float/.test(key) ? key.slice(1) : key);
  return NON_FINITE.get(map.get("$float")) ?? new Map([...map].map(([key, value]) => [unescaped(key), value]));
}

/** A JSON object whose values are in miru's wire form. `JSON.parse` would round its integers. */
export function parseAnswer(text: string): Map<string, Value> | undefined {
  const root: Value[] = [];
  const open: { into: Value[] | Map<string, Value>; key: string }[] = [{ into: root, key: "" }];
  const top = (): (typeof open)[number] => open.at(-1) ?? { into: root, key: "" };
  const add = (value: Value): void => {
    const { into, key } = top();
    if (into instanceof Map) into.set(key, value);
    else into.push(value);
  };
  const close = (): void => {
    const { into } = open.pop() ?? top();
    add(into instanceof Map ? decodeMap(into) : into);
  };
  let broken = false;
  visit(text, {
    onObjectBegin: () => void open.push({ into: new Map(), key: "" }),
    onArrayBegin: () => void open.push({ into: [], key: "" }),
    onObjectEnd: close,
    onArrayEnd: close,
    onObjectProperty(key) {
      top().key = key;
    },
    onLiteralValue(value, offset, length) {
      const literal = typeof value === "number" ? text.slice(offset, offset + length) : "";
      add(/^-?\d+$/.test(literal) ? BigInt(literal) : value);
    },
    onError() {
      broken = true;
    },
  });
  return !broken && root[0] instanceof Map ? root[0] : undefined;
}

export function typeOf(value: Value): ValueType {
  if (value === null) return "null";
  if (typeof value === "object") return value instanceof Map ? "map" : "list";
  if (typeof value === "bigint") return "integer";
  if (typeof value === "number") return "float";
  return typeof value === "string" ? "string" : "boolean";
}

export function toPlain(value: Value): Plain {
  if (value instanceof Map) return Object.fromEntries([...value].map(([key, item]) => [key, toPlain(item)]));
  if (Array.isArray(value)) return value.map(toPlain);
  return typeof value === "bigint" && Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

export function below(pointer: string, key: string): string {
  return `${pointer}/${key.replaceAll("~", "~0").replaceAll("/", "~1")}`;
}

export function changedPaths(old: Value | undefined, now: Value | undefined, pointer = ""): string[] {
  if (old instanceof Map && now instanceof Map) {
    const keys = [...new Set([...now.keys(), ...old.keys()])];
    return keys.flatMap((key) => changedPaths(old.get(key), now.get(key), below(pointer, key)));
  }
  const same =
    Array.isArray(old) && Array.isArray(now)
      ? old.length === now.length && old.every((item, i) => changedPaths(item, now[i]).length === 0)
      : Object.is(old, now);
  return same ? [] : [pointer];
}
