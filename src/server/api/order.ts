import type { z } from "zod";
import { anyOfThese } from "./query.ts";

/** Ids sort in the order in which they were made, are indexed and never tie. */
const BY_AGE = { id: "id", created_at: "id" };

export interface Ordering {
  /** The `order_by` parameter. */
  readonly query: z.ZodOptional<z.ZodArray<z.ZodType<string>>>;
  /** Newest first by default, and among equals. */
  sql(orderBy: readonly string[] | undefined): string;
}

/** By age, and by these further fields, each with its SQL. */
export function ordering(fields: Readonly<Record<string, string>> = {}): Ordering {
  const terms = new Map<string, string>(
    Object.entries({ ...BY_AGE, ...fields }).flatMap(([field, sql]) =>
      ["asc", "desc"].map((direction) => [`${field}:${direction}`, `${sql} ${direction}`] as const),
    ),
  );
  return {
    query: anyOfThese([...terms.keys()]),
    sql: (orderBy = []) => [...new Set([...orderBy, "id:desc"].map((term) => terms.get(term)))].join(", "),
  };
}

export const byAge: Ordering = ordering();
