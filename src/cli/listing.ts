import { print, printJson, say, table } from "./output.ts";

/** A list as JSON, or as a table with a column for each heading. */
export function printListing<T>(
  items: readonly T[],
  json: boolean | undefined,
  whenEmpty: string,
  columns: Readonly<Record<string, (item: T) => string | number | null | undefined>>,
): void {
  const cells = (item: T): string[] => Object.values(columns).map((cell) => oneLine(String(cell(item) ?? "")) || "-");
  if (json) printJson(items);
  else if (items.length === 0) say(whenEmpty);
  else print(table([Object.keys(columns), ...items.map(cells)]));
}

/** Users' text must not pass for further lines of a report. */
export function oneLine(text: string): string {
  return text.replace(/\s*[\r\n\t]\s*/g, " ");
}

/** `2026-03-01 12:00:00Z` */
export function showTime(time: string | null): string | undefined {
  return time === null ? undefined : `${time.slice(0, 10)} ${time.slice(11, 19)}Z`;
}

/** The values of a flag that is repeated, or whose values are joined by commas. */
export function splitValues(values: readonly string[]): string[] {
  return values
    .flatMap((value) => value.split(","))
    .map((value) => value.trim())
    .filter(Boolean);
}
