import type { Scalar } from "./value.ts";

const INTEGER = /^(?:[-+]?\d+|0o[0-7]+|0x[\da-fA-F]+)$/;
const FLOAT = /^[-+]?(?:\.\d+|\d+(?:\.\d*)?)(?:[eE][-+]?\d+)?$/;

const WORDS = new Map<string, Scalar>([
  ["", null],
  ["~", null],
  ...casings("null", null),
  ...casings("true", true),
  ...casings("false", false),
  ...["", "+", "-"].flatMap((sign) =>
    casings("inf", sign === "-" ? -Infinity : Infinity).map(([word, value]) => [`${sign}.${word}`, value] as const),
  ),
  ...[".nan", ".NaN", ".NAN"].map((word) => [word, Number.NaN] as const),
]);

/** The words that YAML 1.1 reads as booleans and 1.2 as text. */
export const BARE_WORDS: ReadonlyMap<string, boolean> = new Map([
  ...casings("yes", true),
  ...casings("on", true),
  ...casings("no", false),
  ...casings("off", false),
]);

function casings<T>(word: string, value: T): [string, T][] {
  return [word, word.charAt(0).toUpperCase() + word.slice(1), word.toUpperCase()].map((casing) => [casing, value]);
}

/** Whether `text` opens with a digit, a sign or a point. */
export function opensLikeNumber(text: string): boolean {
  const code = text.charCodeAt(0);
  return code >= 43 && code <= 57 && code !== 44 && code !== 47;
}

export function isIntegerText(text: string): boolean {
  return INTEGER.test(text);
}

/** An unquoted scalar by YAML 1.2's core schema. */
export function readPlain(text: string): Scalar {
  if (opensLikeNumber(text)) {
    if (INTEGER.test(text)) return BigInt(text);
    if (FLOAT.test(text)) return Number(text);
  }
  const word = text.length <= 5 ? WORDS.get(text) : undefined;
  return word === undefined ? text : word;
}

const UNDOUBTED = /^-?(?:0|[1-9]\d*)(?:\.\d+)?$/;
const OLD_INTEGER = /^[-+]?(?:0b[01_]+|0x[\da-fA-F_]+|0[0-7_]+|[1-9][\d_]*(?::[0-5]?\d)*)$/;
const OLD_FLOAT = /^(?:[-+]?\d[\d_]*\.[\d_]*|\.\d[\d_]*)(?:[eE][-+]\d+)?$|^[-+]?\d[\d_]*(?::[0-5]?\d)+\.[\d_]*$/;

/** How YAML 1.1 reads an unquoted scalar that 1.2 reads as `value`, where a number is at stake and the two differ. */
export function olderReading(text: string, value: Scalar): string | undefined {
  if (!opensLikeNumber(text) || UNDOUBTED.test(text) || WORDS.has(text)) return undefined;
  const isOldNumber = OLD_INTEGER.test(text) || OLD_FLOAT.test(text);
  if (typeof value === "string") {
    if (!isOldNumber) return undefined;
    return text.includes(":") ? "a number in base 60" : "a number";
  }
  if (!isOldNumber) return "text";
  if (typeof value !== "bigint" || !/^[-+]?0\d/.test(text)) return undefined;
  const octal = BigInt(`0o${text.replace(/^[-+]/, "")}`) * (value < 0n ? -1n : 1n);
  return octal === value ? undefined : `the octal number ${octal}`;
}
