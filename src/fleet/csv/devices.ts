import { error, type Problem } from "../../document/problem.ts";
import { setAt, type Value } from "../../document/value.ts";
import type { SourceFile } from "../../schema/schema.ts";
import type { Device } from "../model.ts";
import { checkDeviceName } from "../names.ts";
import { attempt } from "../origin.ts";
import { type DecimalMark, markOf, readCell } from "./cell.ts";
import { type Column, readColumns, type Vocabulary } from "./columns.ts";
import { readTable, type Table } from "./table.ts";

/** The mark that the file's numbers show. Where they show none, only a comma-separated file is sure to use points. */
function decimalMarkOf({ rows, delimiter }: Table, columns: readonly Column[]): DecimalMark | undefined {
  const marks = new Set<DecimalMark | undefined>();
  for (const [i, column] of columns.entries()) {
    if (column.kind !== "metadata" || column.field.types?.has("string")) continue;
    // With no type to go by, "1,2" in a comma-separated file is as likely a list.
    const shown = rows.map(({ cells }) => markOf(cells[i] ?? ""));
    for (const mark of shown) if (column.field.types || mark !== delimiter) marks.add(mark);
  }
  marks.delete(undefined);
  if (marks.size === 0) return delimiter === "," ? "." : undefined;
  return marks.size === 1 ? [...marks][0] : undefined;
}

/** Reads devices.csv as a spreadsheet saves it. An empty cell is an absent tag or field. */
export function loadCsvDevices(source: SourceFile, vocabulary: Vocabulary, problems: Problem[]): Device[] {
  const file = source.name;
  const table = readTable(source);
  const columns = readColumns(file, table.header, vocabulary, problems);
  const mark = decimalMarkOf(table, columns);

  return table.rows.flatMap(({ line, cells }): Device[] => {
    const place = { file, line };
    const name = cells[columns.findIndex(({ kind }) => kind === "name")] ?? "";
    const stray = cells.findIndex((cell, i) => cell !== "" && !table.header.cells[i]);
    if (name === "") {
      problems.push(error("the row has no name", place));
      return [];
    }
    attempt(problems, () => checkDeviceName(name, place));
    if (stray >= 0) {
      const hint = stray >= columns.length ? `; put a cell that holds "${table.delimiter}" in quotes` : "";
      problems.push(error(`"${cells[stray]}" stands in column ${stray + 1}, which has no header${hint}`, place));
    }

    const tags = new Map<string, string>();
    const metadata = new Map<string, Value>();
    let group: string | undefined;
    for (const [i, column] of columns.entries()) {
      const cell = cells[i];
      if (!cell) continue;
      if (column.kind === "tag") tags.set(column.type, cell);
      if (column.kind === "group") group = cell;
      if (column.kind !== "metadata") continue;
      const unread: Problem[] = [];
      const value = attempt(unread, () => readCell(cell, column.field.types, mark));
      const [key = "", ...rest] = column.path;
      if (value !== undefined) metadata.set(key, setAt(metadata.get(key), rest, value));
      for (const { message } of unread)
        problems.push(error(`${table.header.cells[i]}: ${message}`, { ...place, devices: [name] }));
    }
    const document = { file, lineOf: () => line, spellingOf: () => undefined };
    return [{ name, tags, metadata, group, origin: { document, path: [] } }];
  });
}
