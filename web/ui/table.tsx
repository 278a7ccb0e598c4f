import type { ComponentChildren, VNode } from "preact";
import { useState } from "preact/hooks";
import type { List } from "../../src/protocol/envelope.ts";
import type { Answer } from "../api/query.ts";
import { setQuery } from "../app/address.ts";
import { Button } from "./button.tsx";
import { Loaded } from "./loaded.tsx";

/** A cell for each heading. A column named `Actions` stands at the right, with no visible heading. */
export type Columns<T> = Readonly<Record<string, (row: T) => ComponentChildren>>;

interface TableProps<T> {
  readonly rows: readonly T[];
  readonly columns: Columns<T>;
  readonly keyOf: (row: T) => string;
  readonly empty: VNode;
}

/** The first of many items, and a button for more. */
export function useFirst<T>(items: readonly T[], step: number): [readonly T[], VNode | false] {
  const [shown, setShown] = useState(step);
  const left = items.length - shown;
  const more = left > 0 && (
    <div class="more">
      <Button kind="quiet" onClick={() => setShown(shown * 2)}>
        Show more ({left.toLocaleString("en")} left)
      </Button>
    </div>
  );
  return [items.slice(0, shown), more];
}

export function Table<T>({ rows, columns, keyOf, empty }: TableProps<T>): VNode {
  const [shown, more] = useFirst(rows, 200);
  if (rows.length === 0) return empty;
  const entries = Object.entries(columns);
  return (
    <div class="panel">
      <table>
        <thead>
          <tr>
            {entries.map(([name]) => (
              <th key={name} scope="col">
                <span class={name === "Actions" ? "unseen" : ""}>{name}</span>
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {shown.map((row) => (
            <tr key={keyOf(row)}>
              {entries.map(([name, cell]) => (
                <td key={name}>{name === "Actions" ? <div class="actions">{cell(row)}</div> : cell(row)}</td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
      {more}
    </div>
  );
}

export function Pager({ page: { offset, limit, has_more, data } }: { page: List<unknown> }): VNode | null {
  if (offset === 0 && !has_more) return null;
  return (
    <div class="row end">
      <span class="muted">
        {offset + 1}–{offset + data.length}
      </span>
      <Button disabled={offset === 0} onClick={() => setQuery({ offset: Math.max(offset - limit, 0) || null })}>
        Previous
      </Button>
      <Button disabled={!has_more} onClick={() => setQuery({ offset: offset + limit })}>
        Next
      </Button>
    </div>
  );
}

export function PagedTable<T>({ answer, ...table }: Omit<TableProps<T>, "rows"> & { answer: Answer<List<T>> }): VNode {
  return (
    <Loaded answer={answer}>
      {(page) => (
        <>
          <Table rows={page.data} {...table} />
          <Pager page={page} />
        </>
      )}
    </Loaded>
  );
}
