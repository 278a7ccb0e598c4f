import type { DefinitionChange, FileChange, ValueChange } from "../protocol/change.ts";
import type { PlannedChange } from "../protocol/plan.ts";
import { count } from "./output.ts";

/** How much of a long result is printed. */
export interface Room {
  readonly characters: number;
  readonly lines: number;
  readonly names: number;
}

export const BRIEF: Room = { characters: 120, lines: 20, names: 5 };
export const FULL: Room = { characters: Infinity, lines: Infinity, names: Infinity };

export const fullFlag = { type: "boolean", description: "Shorten nothing" } as const;

export const indent = (lines: readonly string[], by = 2): string[] => lines.map((line) => " ".repeat(by) + line);

export function firstLines(lines: readonly string[], room: Room, omitted = 0): string[] {
  const more = Math.max(0, lines.length - room.lines) + omitted;
  return more > 0 ? [...lines.slice(0, room.lines), `… and ${more} more`] : [...lines];
}

/** Long sides are cut around the place where they first differ, so that the difference stays in sight. */
function describeSides({ before, after }: Omit<ValueChange, "path">, { characters }: Room): string {
  let same = 0;
  while (before && after && same < before.length && before[same] === after[same]) same++;
  const start = same > characters - 20 ? same - 20 : 0;
  const cut = (text: string | null): string => {
    if (text === null) return "(none)";
    const end = start + characters;
    return `${start > 0 ? "…" : ""}${text.slice(start, end).toWellFormed()}${text.length > end ? "…" : ""}`;
  };
  return `${cut(before)} → ${cut(after)}`;
}

export function describeValueChange(change: ValueChange, room: Room): string {
  return `${change.path} ${describeSides(change, room)}`.trimStart();
}

export function describeChange(change: PlannedChange, room: Room): string[] {
  const { kind, path, line, before, after, varies } = change;
  if (varies) {
    const range =
      varies.lowest === varies.highest
        ? `, all to ${varies.lowest}`
        : `, to between ${varies.lowest} and ${varies.highest}`;
    const what = kind === "text" ? `line ${line}` : path || kind;
    const examples = varies.examples.map(
      (example) => `${example.device}: ${describeSides(example, room).replaceAll("\n", "⏎")}`,
    );
    return [`${what} changes in ${varies.count} ways${varies.lowest ? range : ""}, such as`, ...indent(examples)];
  }
  if (kind === "release") return [`release ${before} → ${after}`];
  if (kind === "file") {
    if (before !== null && after !== null) return [`file moves: ${before} → ${after}`];
    return [before === null ? `new file ${after}` : `no longer gets ${before}`];
  }
  if (kind !== "text") return [describeValueChange(change, room)];
  const marked = (mark: string, text: string | null): string[] =>
    firstLines(text?.split("\n").map((each) => `${mark} ${each.replace(/\r$/, "␍")}`) ?? [], room);
  return [`line ${line}`, ...indent([...marked("-", before), ...marked("+", after)])];
}

/** What a change is about: a file, or the device itself. */
export function headingOf({ config_type, slot }: FileChange): string {
  if (config_type === undefined) return "Devices";
  return slot === "default" ? config_type : `${config_type} (slot ${slot})`;
}

const MARKS = { added: "+", changed: "~", removed: "-" };

export function describeKind(kind: string, name: string): string {
  return kind === "device_schema" ? "the devices' metadata schema" : `${kind.replace("_", " ")} ${name}`;
}

export function describeDefinitions(definitions: readonly DefinitionChange[], room: Room): string[] {
  const byKind = Map.groupBy(definitions, ({ kind }) => kind);
  return [...byKind].flatMap(([kind, all]) => {
    const lines = all.slice(0, room.lines).flatMap(({ name, action, changes, omitted }) => {
      const title = `${MARKS[action]} ${describeKind(kind, name)}`;
      if (action !== "changed") {
        const metadata = changes[0]?.after ?? changes[0]?.before ?? "{}";
        return metadata === "{}" || metadata.length > room.characters ? title : `${title} ${metadata}`;
      }
      if (changes.length === 0) return `${title} (only comments or layout)`;
      const told = changes.map((change) => describeValueChange(change, room));
      return [title, ...indent(firstLines(told, room, omitted), 4)];
    });
    const more = all.length - room.lines;
    return more > 0 ? [...lines, `… and ${count(more, `more ${kind.replace("_", " ")} change`)}`] : lines;
  });
}
