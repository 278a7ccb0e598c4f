import { describeProblem, type Problem } from "../document/problem.ts";

/** Users' text must not drive the terminal. Tabs and line ends pass. */
function printable(text: string): string {
  return text.replace(/[^\P{Cc}\t\n]/gu, (char) => `\\x${char.charCodeAt(0).toString(16).padStart(2, "0")}`);
}

/** A line of the result, on standard output. */
export function print(text: string): void {
  process.stdout.write(`${printable(text)}\n`);
}

/** A file's content, exactly, on standard output. */
export function printRaw(text: string): void {
  process.stdout.write(text);
}

/** For API resources and reports. A config value goes in as value text, never as a JavaScript number. */
export function printJson(result: unknown): void {
  printRaw(`${JSON.stringify(result, null, 2)}\n`);
}

/** Anything that is not the result, on standard error. */
export function say(text: string): void {
  process.stderr.write(`${printable(text)}\n`);
}

export function sayProblems(problems: readonly Problem[]): void {
  for (const problem of problems) say(`${problem.severity}: ${describeProblem(problem)}`);
}

export function table(rows: readonly (readonly string[])[]): string {
  const widths: number[] = [];
  for (const row of rows)
    for (const [i, cell] of row.entries()) widths[i] = Math.max(widths[i] ?? 0, Bun.stringWidth(cell));
  const pad = (cell: string, i: number): string => cell + " ".repeat((widths[i] ?? 0) - Bun.stringWidth(cell));
  return rows.map((row) => row.map(pad).join("  ").trimEnd()).join("\n");
}

/** `1 device`, `2 devices` */
export function count(n: number, noun: string, plural = `${noun}s`): string {
  return `${n} ${n === 1 ? noun : plural}`;
}
