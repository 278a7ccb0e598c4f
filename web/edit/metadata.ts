import { parseDocument } from "../../src/document/parse.ts";
import { printDocument } from "../../src/document/print.ts";
import { InputError } from "../../src/document/problem.ts";
import { TYPE_OF_KIND } from "../../src/document/type-of-kind.ts";
import {
  childOf,
  isList,
  isMap,
  isNumber,
  kindOf,
  sameValue,
  type Value,
  type ValueMap,
} from "../../src/document/value.ts";
import { parseValue, printValue } from "../../src/document/value-text.ts";

/** Nothing where the text is not a map, so that only the text editor can show it. */
export function readMap(text: string): ValueMap | undefined {
  try {
    const value = parseDocument(text, { file: "", format: "yaml" }).value ?? new Map();
    return isMap(value) ? value : undefined;
  } catch (cause) {
    if (cause instanceof InputError) return undefined;
    throw cause;
  }
}

export function printMap(map: ValueMap): string {
  return map.size > 0 ? printDocument(map, "yaml") : "";
}

/** Reads what was typed by the schema's type, else by that of the value that it replaces. Nothing typed is no value. */
export function readTyped(text: string, schema: Value | undefined, old: Value | undefined): Value | undefined {
  if (text === "") return undefined;
  const type = childOf(schema, "type");
  if (type === "string" || (type === undefined && typeof old === "string")) return text;
  try {
    const value = parseValue(text);
    const isExact = typeof value === "bigint" && Number.isSafeInteger(Number(value));
    return isExact && typeof old === "number" && type !== "integer" ? Number(value) : value;
  } catch (cause) {
    if (cause instanceof InputError) return text;
    throw cause;
  }
}

/** What can be said while typing. The server checks the whole schema when it makes the plan. */
export function quickProblem(value: Value, schema: Value | undefined): string | undefined {
  const [type, choices, minimum, maximum] = ["type", "enum", "minimum", "maximum"].map((key) => childOf(schema, key));
  const found = `found ${printValue(value)}`;
  const isWhole = typeof value === "bigint" || Number.isInteger(value);
  const fits =
    type === TYPE_OF_KIND[kindOf(value)] || (type === "number" && isNumber(value)) || (type === "integer" && isWhole);
  if (typeof type === "string" && !fits) return `expected ${type}, ${found}`;
  if (isList(choices) && !isNumber(value) && !choices.some((choice) => sameValue(choice, value))) {
    return `expected one of ${choices.map((choice) => printValue(choice)).join(", ")}, ${found}`;
  }
  if (isNumber(value) && isNumber(minimum) && value < minimum)
    return `expected at least ${printValue(minimum)}, ${found}`;
  if (isNumber(value) && isNumber(maximum) && value > maximum)
    return `expected at most ${printValue(maximum)}, ${found}`;
  return undefined;
}
