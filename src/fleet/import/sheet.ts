import { didYouMean } from "../../document/nearest.ts";
import { error, InputError, listNames, type Problem, warning } from "../../document/problem.ts";
import type { SourceFile } from "../../schema/schema.ts";
import { type Row, readTable } from "../csv/table.ts";
import { checkTagName } from "../names.ts";
import { EXCEPTION } from "./express.ts";
import type { Fields } from "./fields.ts";
import type { Grouping } from "./groups.ts";
import { nameFrom } from "./pile.ts";

export interface Sheet {
  readonly groupings: readonly Grouping[];
  /** By device. */
  readonly groups: readonly (string | undefined)[];
}

function rowsByDevice(
  file: string,
  rows: readonly Row[],
  column: number,
  devices: readonly string[],
  problems: Problem[],
): (Row | undefined)[] {
  const byName = new Map<string, Row>();
  const known = new Set(devices);
  for (const row of rows) {
    const name = row.cells[column] ?? "";
    const place = { file, line: row.line };
    const twin = byName.get(name);
    if (twin)
      throw new InputError([
        error(`the device "${name}" is listed twice, on lines ${twin.line} and ${row.line}`, place),
      ]);
    if (known.has(name)) byName.set(name, row);
    else problems.push(warning(`left out: no files of "${name}" were found${didYouMean(name, devices)}`, place));
  }
  const unlisted = devices.filter((name) => !byName.has(name));
  if (unlisted.length > 0) problems.push(warning(`has no row for ${listNames(unlisted)}`, { file }));
  return devices.map((name) => byName.get(name));
}

const lettersOf = (tag: string): string =>
  tag
    .normalize("NFKD")
    .toLowerCase()
    .replace(/[\p{M}\s_-]|\.$/gu, "");

/** Each column is a tag type, unless it is headed `metadata.…` or no two robots agree in it: then it is metadata, as text. */
export function readSheet(
  source: SourceFile,
  devices: readonly string[],
  metadata: Fields,
  problems: Problem[],
): Sheet {
  const { header, rows: all } = readTable(source);
  const titled = (title: string): number => header.cells.findIndex((cell) => cell.toLowerCase() === title);
  const rows = rowsByDevice(source.name, all, titled("name"), devices, problems);
  const cellsOf = (column: number): (string | undefined)[] => rows.map((row) => row?.cells[column] || undefined);

  const groupings: Grouping[] = [];
  for (const [column, title] of header.cells.entries()) {
    const cells = cellsOf(column);
    const tags = [...new Set(cells.filter((cell) => cell !== undefined))];
    if (title === "" || tags.length === 0 || column === titled("name") || column === titled("group")) continue;
    if (/^metadata\./i.test(title) || (tags.length > 3 && tags.length === cells.filter(Boolean).length)) {
      metadata.add([title.replace(/^metadata\./i, "").toLowerCase()], cells);
      continue;
    }
    const name = nameFrom(title.replace(/^tags\./i, "")).toLowerCase() || `column-${column + 1}`;
    if (name === EXCEPTION || groupings.some((other) => other.name === name)) {
      throw new InputError(`the name "${name}" is taken; rename the column "${title}"`, {
        file: source.name,
        line: header.line,
      });
    }
    for (const tag of tags) checkTagName(tag, { file: source.name, line: rows[cells.indexOf(tag)]?.line });
    for (const alike of Map.groupBy(tags, lettersOf).values()) {
      if (alike.length < 2) continue;
      const message = `the ${name} tags ${listNames(alike.map((tag) => `"${tag}"`))} look alike, but are not the same tag`;
      problems.push(warning(message, { file: source.name, line: rows[cells.indexOf(alike[1])]?.line }));
    }
    groupings.push({ name, tags, members: cells.map((cell) => (cell === undefined ? -1 : tags.indexOf(cell))) });
  }
  return { groupings, groups: cellsOf(titled("group")) };
}
