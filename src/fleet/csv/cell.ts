import { InputError } from "../../document/problem.ts";
import { isList, isMap, type Value } from "../../document/value.ts";
import { parseValue } from "../../document/value-text.ts";
import type { FieldType } from "../../schema/schema.ts";

export type DecimalMark = "." | ",";

/** `1,234` and `1.234` are a thousand to some spreadsheets and a little over one to others. */
const EITHER = /^[-+]?[1-9]\d{0,2}[.,]\d{3}$/;
const PLAIN = /^[-+]?(\d+|\d*[.,]\d+|\d+\.)([eE][-+]?\d+)?$/;
const GROUPED = /^[-+]?[1-9]\d{0,2}(?<group>[.,'’ \u00a0\u202f])\d{3}(\k<group>\d{3})*((?!\k<group>)[.,]\d+)?$/;

/** The decimal mark that this cell's number must be using, if it tells. */
export function markOf(cell: string): DecimalMark | undefined {
  if (EITHER.test(cell)) return undefined;
  const group = PLAIN.test(cell) ? "" : GROUPED.exec(cell)?.groups?.group;
  const mark = group === undefined ? undefined : /[.,](?=[^.,]*$)/.exec(cell)?.[0];
  return mark === group ? undefined : (mark as DecimalMark | undefined);
}

function refuse(expected: string, cell: string, hint = ""): never {
  throw new InputError(`expected ${expected}, found ${JSON.stringify(cell)}${hint}`);
}

function readNumber(written: string, mark: DecimalMark | undefined): bigint | number | undefined {
  const cell = written.replace(/^\u2212/, "-");
  if (/^[-+]?\.(inf|nan)$/i.test(cell)) return parseValue(cell.toLowerCase()) as number;
  if (EITHER.test(cell) && (mark === undefined || !cell.includes(mark))) {
    const [whole, fraction] = [cell.replace(/[.,]/, ""), `${cell}0`];
    refuse(
      "a number with one meaning",
      written,
      `; write ${whole} for the whole number, or ${fraction} for the fraction`,
    );
  }
  const group = PLAIN.test(cell) ? "" : GROUPED.exec(cell)?.groups?.group;
  if (group === undefined) return undefined;
  const digits = (group ? cell.replaceAll(group, "") : cell).replace(",", ".");
  return /^[-+]?\d+$/.test(digits) ? BigInt(digits) : Number(digits);
}

function readInteger(cell: string): bigint {
  if (/\d[eE][-+]?\d/.test(cell))
    refuse("an integer", cell, "; a spreadsheet may have cut its digits, so format the column as text");
  const number = readNumber(cell, undefined);
  return typeof number === "bigint" || Number.isSafeInteger(number)
    ? BigInt(number as number)
    : refuse("an integer", cell);
}

/** With no schema to go by, only what is plainly a number or a boolean is one: `0001` and `12E4` stay text. */
function readUntyped(cell: string, mark: DecimalMark | undefined): Value {
  if (/^(true|false)$/i.test(cell)) return /^t/i.test(cell);
  if (!/^[-+]?(0|[1-9]\d*)([.,]\d+([eE][-+]?\d+)?|[eE][-+]\d+)?$/.test(cell)) return cell;
  if (cell.includes(",") && mark !== ",") {
    refuse(
      "text or a number",
      cell,
      ", which could be either; give this field a type in the metadata_schema of devices.yaml",
    );
  }
  return readNumber(cell, mark) ?? cell;
}

/** Reads a cell that is not empty by the types that the metadata schema gives its column. */
export function readCell(
  cell: string,
  types: ReadonlySet<FieldType> | undefined,
  mark: DecimalMark | undefined,
): Value {
  if (!types) return readUntyped(cell, mark);
  if (types.has("string")) return cell;
  if (types.has("null") && cell === "null") return null;
  if (types.has("boolean")) {
    const digits = !types.has("number") && !types.has("integer");
    if (/^(true|yes|on)$/i.test(cell) || (digits && cell === "1")) return true;
    if (/^(false|no|off)$/i.test(cell) || (digits && cell === "0")) return false;
  }
  if ((types.has("array") || types.has("object")) && /^[[{]/.test(cell)) {
    const value = parseValue(cell);
    if (isList(value) || isMap(value)) return value;
  }
  if (types.has("number")) return readNumber(cell, mark) ?? refuse("a number", cell);
  if (types.has("integer")) return readInteger(cell);
  const examples: Partial<Record<FieldType, string>> = {
    boolean: "true or false",
    array: "a list such as [1, 2]",
    object: "a map such as {x: 1}",
  };
  return refuse([...types].map((type) => examples[type] ?? type).join(" or "), cell);
}
