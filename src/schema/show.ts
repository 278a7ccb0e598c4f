import { isList, isMap, type Value } from "../document/value.ts";
import { printValue } from "../document/value-text.ts";

const LONGEST = 80;

export function plural(count: bigint | number, noun: string): string {
  return `${count} ${noun}${Number(count) === 1 ? "" : "s"}`;
}

export function shorten(text: string): string {
  return text.length > LONGEST ? `${text.slice(0, LONGEST).toWellFormed()}…` : text;
}

/** Value text that fits in a message, at a cost that does not grow with the value. */
export function showValue(value: Value): string {
  if (!isList(value) && !isMap(value)) return printValue(typeof value === "string" ? shorten(value) : value);
  const items = isList(value) ? value : value.size <= 8 ? [...value].flat() : undefined;
  const isSmall = (item: Value): boolean =>
    typeof item === "string" ? item.length <= LONGEST : !isList(item) && !isMap(item);
  const text = items && items.length <= 16 && items.every(isSmall) ? printValue(value) : undefined;
  if (text !== undefined && text.length <= LONGEST) return text;
  return isList(value) ? `a list of ${plural(value.length, "item")}` : `a map of ${plural(value.size, "key")}`;
}

/** `a, b or c` */
export function either(words: readonly string[], most = 12): string {
  if (words.length > most) return `${words.slice(0, most).join(", ")} or ${words.length - most} more`;
  return words.length < 2 ? words.join("") : `${words.slice(0, -1).join(", ")} or ${words.at(-1)}`;
}
