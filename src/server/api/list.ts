import type { SQLQueryBindings } from "bun:sqlite";
import { z } from "zod";
import type { List } from "../../protocol/envelope.ts";
import type { Context } from "../context.ts";

export const LARGEST_PAGE = 100;

/** Spread into a list's query, beside an `expand` that offers `total_count`. */
export const pageQuery = {
  offset: z.coerce.number().int().min(0).default(0),
  limit: z.coerce.number().int().min(1).default(10).describe(`More than ${LARGEST_PAGE} counts as ${LARGEST_PAGE}.`),
};

export interface Page {
  readonly offset: number;
  readonly limit: number;
  readonly expand?: readonly string[] | undefined;
}

/** SQL with its parameters. A falsy entry in a list of them is passed over. */
export type Condition = readonly [sql: string, ...params: SQLQueryBindings[]];

export function anyOf(column: string, values: readonly string[] | undefined): Condition | undefined {
  return values?.length ? [`${column} IN (SELECT value FROM json_each(?))`, JSON.stringify(values)] : undefined;
}

/** `column` is the id of a row of `table` whose `field` is one of the values. */
export function anyThrough(
  column: string,
  table: string,
  field: string,
  values: readonly string[] | undefined,
): Condition | undefined {
  const [sql, ...params] = anyOf(field, values) ?? [];
  return sql === undefined ? undefined : [`${column} IN (SELECT id FROM ${table} WHERE ${sql})`, ...params];
}

export interface Selection {
  readonly columns?: string;
  readonly from: string;
  readonly where?: readonly (Condition | undefined | false | "")[];
  readonly orderBy: string;
}

function envelope<T>(page: Page, limit: number, found: T[], total: () => number): List<T> {
  return {
    object: "list",
    ...(page.expand?.includes("total_count") && { total_count: total() }),
    limit,
    offset: page.offset,
    has_more: found.length > limit,
    data: found.slice(0, limit),
  };
}

export function listRows<Row, T>(ctx: Context, page: Page, selection: Selection, present: (row: Row) => T): List<T> {
  const conditions = (selection.where ?? []).filter((condition): condition is Condition => Boolean(condition));
  const from = `FROM ${selection.from} WHERE ${conditions.map(([sql]) => `(${sql})`).join(" AND ") || "1"}`;
  const params = conditions.flatMap(([, ...values]) => values);
  const limit = Math.min(page.limit, LARGEST_PAGE);
  const rows = ctx.db
    .query<Row, SQLQueryBindings[]>(
      `SELECT ${selection.columns ?? "*"} ${from} ORDER BY ${selection.orderBy} LIMIT ? OFFSET ?`,
    )
    .all(...params, limit + 1, page.offset);
  const total = (): number =>
    ctx.db.query<{ n: number }, SQLQueryBindings[]>(`SELECT count(*) AS n ${from}`).get(...params)?.n ?? 0;
  const list = envelope(page, limit, rows, total);
  return { ...list, data: list.data.map(present) };
}

/** One page of items that are already in memory. */
export function listItems<T>(page: Page, items: readonly T[]): List<T> {
  const limit = Math.min(page.limit, LARGEST_PAGE);
  return envelope(page, limit, items.slice(page.offset, page.offset + limit + 1), () => items.length);
}
