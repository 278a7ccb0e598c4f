import { decodeText } from "../../document/decode.ts";
import type { Document } from "../../document/document.ts";
import { parseDocument } from "../../document/parse.ts";
import { toPointer } from "../../document/pointer.ts";
import { InputError } from "../../document/problem.ts";
import { sameValue, type Value, valueAt } from "../../document/value.ts";
import { printWireJson } from "../../document/wire-json.ts";
import type { HeldFile } from "../store/state.ts";

function parse({ filepath, format }: HeldFile, bytes: Buffer): Document | undefined {
  if (format !== "json" && format !== "jsonc" && format !== "yaml") return undefined;
  return parseDocument(decodeText(bytes, filepath), { file: filepath, format });
}

function instanceValue(file: HeldFile, bytes: Buffer): Value | undefined {
  const booleans = new Set(file.booleans);
  return parse(file, bytes)?.withBooleans((path) => booleans.has(toPointer(path))).value;
}

/** With no schema at hand, a bare `yes` in a hand-written file is a boolean where the instance has one. */
function editedValue(file: HeldFile, instance: Value | undefined, bytes: Buffer): Value | undefined {
  return parse(file, bytes)?.withBooleans((path) => typeof valueAt(instance, path) === "boolean").value;
}

/** The values of an instance, or of an `edited` version of it. Nothing for a format that has none. */
export function wireValues(file: HeldFile, bytes: Buffer, edited?: Buffer): string | undefined {
  const instance = instanceValue(file, bytes);
  const value = edited ? editedValue(file, instance, edited) : instance;
  return value === undefined ? undefined : printWireJson(value);
}

export function haveSameValues(file: HeldFile, bytes: Buffer, found: Buffer): boolean {
  const lines = (each: Buffer): string => decodeText(each, file.filepath).replaceAll("\r\n", "\n").replace(/\n$/, "");
  try {
    const instance = instanceValue(file, bytes);
    return instance === undefined
      ? lines(bytes) === lines(found)
      : sameValue(instance, editedValue(file, instance, found));
  } catch (cause) {
    if (cause instanceof InputError) return false;
    throw cause;
  }
}
