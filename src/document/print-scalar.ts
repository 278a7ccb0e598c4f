import type { Scalar } from "./value.ts";

export type Quotes = "none" | "single" | "double";

/** Every form has a point, and an exponent has a sign: YAML 1.1 needs both. */
export function printFloat(value: number): string {
  const size = Math.abs(value);
  if (size >= 1e-4 && size < 1e16) return Number.isInteger(value) ? `${value}.0` : String(value);
  if (size === 0) return Object.is(value, -0) ? "-0.0" : "0.0";
  if (Number.isNaN(value)) return ".nan";
  if (size === Infinity) return value < 0 ? "-.inf" : ".inf";
  const [digits = "", exponent = ""] = value.toExponential().split("e");
  return `${digits}${digits.includes(".") ? "" : ".0"}e${exponent.charAt(0)}${exponent.slice(1).padStart(2, "0")}`;
}

export function printJsonScalar(value: Scalar): string {
  if (typeof value === "string") return JSON.stringify(value);
  return typeof value === "number" ? printFloat(value) : String(value);
}

/** What a YAML reader refuses, or takes for a line break, unless it is escaped. */
const UNPRINTABLE = /[\p{Cc}\p{Cs}\u2028\u2029\ufeff\ufffe\uffff]/u;
const EVERY_UNPRINTABLE = new RegExp(UNPRINTABLE, "gu");
const RESERVED = /^(?:y|n|yes|no|on|off|true|false|null|\+?(?:nan|inf|infinity)|~|=|<<)$/i;
const WORD = /^[A-Za-z_/][\w./-]*$/;
const INDICATOR = /^[-?:,[\]{}#&*!|>'"%@`\s]|[\s:]$|:\s|\s#|^\.\.\./;
const FLOW_INDICATOR = /[,[\]{}:?]/;
/** Wider than any one reader's numbers, dates and times. */
const NUMERIC =
  /^\+?(?:[\d._][\d_.:]*(?:e[-+]?\d*)?|0[box][\da-f_.]*(?:p[-+]?\d+)?|\.(?:inf|nan))$|^\d{4}-\d\d?-\d\d?(?:$|[t\s])|^e[-+]?\d+$/i;

export function isPrintable(text: string): boolean {
  return !UNPRINTABLE.test(text);
}

/** Whether `text`, unquoted, is that same text in both YAML 1.1 and 1.2. */
function canBePlain(text: string, inFlow: boolean): boolean {
  if (text === "" || RESERVED.test(text) || NUMERIC.test(text)) return false;
  if (WORD.test(text)) return true;
  return !INDICATOR.test(text) && isPrintable(text) && !(inFlow && FLOW_INDICATOR.test(text));
}

/** One line that reads the same in YAML 1.1 and 1.2. Text takes the wished `quotes` where it can. */
export function printYamlScalar(value: Scalar, inFlow: boolean, quotes: Quotes = "none"): string {
  if (typeof value !== "string") return printJsonScalar(value);
  if (quotes === "none" && canBePlain(value, inFlow)) return value;
  if (quotes === "single" && isPrintable(value)) return `'${value.replaceAll("'", "''")}'`;
  return JSON.stringify(value).replace(EVERY_UNPRINTABLE, (c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

/** `text` as the header and lines of a `|` block, if it has several lines and needs no finer indicator. */
export function literalBlock(text: string): { header: string; lines: string[] } | undefined {
  if (!text.includes("\n") || /^\s|\n\n$/.test(text)) return undefined;
  const lines = text.replace(/\n$/, "").split("\n");
  const fits = lines.every((line) => line === "" || (line.trim() !== "" && isPrintable(line.replaceAll("\t", " "))));
  return fits ? { header: text.endsWith("\n") ? "|" : "|-", lines } : undefined;
}
