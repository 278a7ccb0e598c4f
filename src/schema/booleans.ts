import type { Document } from "../document/document.ts";
import { startsWith } from "../document/pointer.ts";
import { type Path, type Value, valueAt } from "../document/value.ts";
import { chosenField, type Field, type FieldType, fieldAt } from "./schema.ts";

/** Whether a plain `yes` or `no` is a boolean under these types. */
export function takesBoolean(types: ReadonlySet<FieldType> | undefined): boolean {
  return types?.has("boolean") === true && !types.has("string");
}

/** Reads plain `yes`, `no`, `on` and `off` as booleans where the schema wants one. `root` is the field at `at`. */
export function readBooleans(document: Document, root: Field, at: Path = []): Document {
  const isBoolean = (path: Path): boolean => {
    if (!startsWith(path, at)) return false;
    const field = fieldAt(root, path.slice(at.length));
    const find = (below: Path): Value | undefined => valueAt(document.value, [...at, ...below]);
    const { types } = field.isConditional ? chosenField(root, path.slice(at.length), find) : field;
    return takesBoolean(types);
  };
  return document.bareWords.some(isBoolean) ? document.withBooleans(isBoolean) : document;
}
