import type { Document } from "../document/document.ts";
import { startsWith } from "../document/pointer.ts";
import type { Path } from "../document/value.ts";
import { type Field, fieldAt } from "./schema.ts";

/** Reads plain `yes`, `no`, `on` and `off` as booleans where the schema wants one. `root` is the field at `at`. */
export function readBooleans(document: Document, root: Field, at: Path = []): Document {
  const isBoolean = (path: Path): boolean => {
    const types = startsWith(path, at) ? fieldAt(root, path.slice(at.length)).types : undefined;
    return types?.has("boolean") === true && !types.has("string");
  };
  return document.bareWords.some(isBoolean) ? document.withBooleans(isBoolean) : document;
}
