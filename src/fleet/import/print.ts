import { printDocument } from "../../document/print.ts";
import { indented, printBlockPair, printFlowPair, type YamlStyle } from "../../document/print-yaml.ts";
import { isList, isMap, type Value, type ValueMap } from "../../document/value.ts";
import { printValue } from "../../document/value-text.ts";

const STYLE: YamlStyle = { step: 2, literals: false, source: "" };
const WIDEST = 116;

function pairLines(key: string, value: Value, room: number, oneLine: (key: string, value: Value) => boolean): string[] {
  const flow = printFlowPair(key, value, STYLE);
  const fits = oneLine(key, value) && flow.length <= room;
  if (fits && !flow.startsWith("? ")) return [flow];
  if (!isMap(value) || value.size === 0 || printValue(key).length > 500) return printBlockPair(key, value, STYLE);
  const head = printFlowPair(key, null, STYLE).replace(/ null$/, "");
  return [
    head,
    ...indented(
      [...value].flatMap(([name, item]) => pairLines(name, item, room - 2, oneLine)),
      2,
    ),
  ];
}

/** YAML in which each small map takes one line. */
export function printCompact(value: ValueMap): string {
  const small = (key: string, item: Value): boolean =>
    !["properties", "tags", "devices"].includes(key) || !isMap(item) || ![...item.values()].some(isMap);
  return `${[...value].flatMap(([key, item]) => pairLines(key, item, WIDEST, small)).join("\n")}\n`;
}

/** An entry that takes one line, however long, so that its map is a table to scan and sort. */
export function printRow(name: string, row: Value): string {
  return `  ${printFlowPair(name, row, STYLE)}\n`;
}

export function printRows(key: string, rows: readonly string[]): string {
  return `${key}:${rows.length > 0 ? "" : " {}"}\n${rows.join("")}`;
}

export function printPolicy(head: ValueMap, overrides: readonly ValueMap[]): string {
  const items = overrides.map((override) => {
    const lines = [...override].flatMap(([key, item]) =>
      pairLines(key, item, WIDEST, (name) => name === "when" && key === "when" && !isList(item)),
    );
    return lines.map((line, i) => `${i === 0 ? "  - " : "    "}${line}`).join("\n");
  });
  return `${head.size > 0 ? printDocument(head, "yaml") : ""}${items.length > 0 ? `overrides:\n${items.join("\n")}\n` : ""}`;
}
