import { CsvError, type Info, parse } from "csv-parse/sync";
import { InputError } from "../../document/problem.ts";
import type { SourceFile } from "../../schema/schema.ts";

export interface Row {
  readonly line: number;
  readonly cells: readonly string[];
}

export interface Table {
  readonly delimiter: string;
  readonly header: Row;
  /** Without the empty ones. */
  readonly rows: readonly Row[];
}

const DELIMITERS = [",", ";", "\t", "|"];
const MOST_TITLE_LINES = 50;

function parseRows(text: string, delimiter: string, firstLine: number): Row[] {
  const records = parse(text, { delimiter, info: true, relax_column_count: true, ltrim: delimiter !== "\t" });
  let line = firstLine;
  return (records as unknown as { record: string[]; info: Info }[]).map(({ record, info }) => {
    const row = { line, cells: record.map((cell) => cell.trim()) };
    line = firstLine + info.lines;
    return row;
  });
}

/** The delimiter that gives this line a `name` column, and the most columns. */
function delimiterOfHeader(line: string): string | undefined {
  const splits = DELIMITERS.map((delimiter) => ({ delimiter, cells: line.split(delimiter) }));
  const isName = (cell: string): boolean => /^\s*"?\s*name\s*"?\s*$/i.test(cell);
  return splits.filter(({ cells }) => cells.some(isName)).sort((a, b) => b.cells.length - a.cells.length)[0]?.delimiter;
}

/** Finds the header below whatever title a spreadsheet put above it, and from the header the delimiter. */
export function readTable({ name: file, data }: SourceFile): Table {
  const text = data.replace(/\r\n?/g, "\n");
  let start = 0;
  for (const [i, line] of text.split("\n", MOST_TITLE_LINES).entries()) {
    const delimiter = delimiterOfHeader(line);
    if (delimiter === undefined) {
      start += line.length + 1;
      continue;
    }
    try {
      const [header, ...rows] = parseRows(text.slice(start), delimiter, i + 1);
      return { delimiter, header: header as Row, rows: rows.filter(({ cells }) => cells.some(Boolean)) };
    } catch (cause) {
      if (!(cause instanceof CsvError)) throw cause;
      const message =
        "a quote is not closed, or stands inside a cell; put the whole cell in quotes and double those in it";
      throw new InputError(message, { file, line: i + Number(cause.lines ?? 1) });
    }
  }
  throw new InputError('expected a header row with a "name" column, found none', { file, line: 1 });
}
