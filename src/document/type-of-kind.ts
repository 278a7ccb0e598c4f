import type { Kind } from "./value.ts";

/** What JSON Schema calls each kind. */
export const TYPE_OF_KIND = {
  null: "null",
  boolean: "boolean",
  string: "string",
  integer: "integer",
  float: "number",
  list: "array",
  map: "object",
} as const satisfies Record<Kind, string>;
