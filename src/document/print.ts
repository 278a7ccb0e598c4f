import type { DocumentFormat } from "./document.ts";
import { toPointer } from "./pointer.ts";
import { printJsonScalar } from "./print-scalar.ts";
import { printBlock, printInline, wantsBlock } from "./print-yaml.ts";
import { InputError } from "./problem.ts";
import { isList, isMap, type Value } from "./value.ts";

export interface JsonStyle {
  /** Without it, all is on one line. */
  readonly step: string | undefined;
  readonly eol: string;
  readonly colon: string;
  readonly comma: string;
}

/** A fresh file. */
export function printDocument(value: Value, format: DocumentFormat): string {
  if (format !== "yaml") {
    checkFinite(value);
    return `${printJson(value, { step: "  ", eol: "\n", colon: ": ", comma: ", " }, "")}\n`;
  }
  const style = { step: 2, literals: true, source: "" };
  return `${wantsBlock(value) ? printBlock(value, style).join("\n") : printInline(value, style, false)}\n`;
}

/** `indent` is that of the line on which the value starts. */
export function printJson(value: Value, style: JsonStyle, indent: string): string {
  if (!isMap(value) && !isList(value)) return printJsonScalar(value);
  const inner = indent + (style.step ?? "");
  const entries = isList(value)
    ? value.map((item) => printJson(item, style, inner))
    : Array.from(value, ([key, item]) => JSON.stringify(key) + style.colon + printJson(item, style, inner));
  const [open, close] = isList(value) ? "[]" : "{}";
  if (style.step === undefined || entries.length === 0) return `${open}${entries.join(style.comma)}${close}`;
  return `${open}${style.eol}${inner}${entries.join(`,${style.eol}${inner}`)}${style.eol}${indent}${close}`;
}

/** Refuses the floats that JSON has no spelling for. */
export function checkFinite(value: Value, path: string[] = []): void {
  if (typeof value === "number" && !Number.isFinite(value)) {
    const message = `expected a finite number in a JSON file, found ${printJsonScalar(value)}`;
    throw new InputError(message, { path: toPointer(path) });
  }
  if (!isMap(value) && !isList(value)) return;
  for (const [key, item] of value.entries()) {
    path.push(String(key));
    checkFinite(item, path);
    path.pop();
  }
}
