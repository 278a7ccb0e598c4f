import { didYouMean, editDistance } from "../../document/nearest.ts";
import { startsWith } from "../../document/pointer.ts";
import { error, type Place, type Problem, warning } from "../../document/problem.ts";
import type { Path } from "../../document/value.ts";
import { type Field, fieldAt } from "../../schema/schema.ts";
import type { Row } from "./table.ts";

export type Column =
  | { readonly kind: "name" | "group" | "ignored" }
  | { readonly kind: "tag"; readonly type: string }
  | { readonly kind: "metadata"; readonly path: Path; readonly field: Field };

/** What a header may name, in any letter case and with any separator between words. */
export interface Vocabulary {
  readonly tagTypes: readonly string[];
  readonly metadata: Field;
  /** The paths into device metadata that policies refer to. */
  readonly referred: readonly Path[];
}

const folded = (text: string): string => text.toLowerCase().replace(/[\s_-]/g, "");

function spelledLike(text: string, names: readonly string[]): string | undefined {
  return names.includes(text) ? text : names.find((name) => folded(name) === folded(text));
}

function metadataColumn(parts: Path, { metadata, referred }: Vocabulary): Column {
  const path: string[] = [];
  let field = metadata;
  for (let start = 0; start < parts.length; ) {
    const known =
      field.properties ?? referred.flatMap((each) => (startsWith(each, path) ? (each[path.length] ?? []) : []));
    const spelled = (end: number): string | undefined => spelledLike(parts.slice(start, end).join("."), known);
    let end = parts.length;
    while (end > start + 1 && spelled(end) === undefined) end--;
    const key = spelled(end) ?? (parts[start] as string);
    path.push(key);
    field = field.child(key);
    start = end;
  }
  return { kind: "metadata", path, field };
}

function readColumn(title: string, vocabulary: Vocabulary): Column | undefined {
  if (/^name$/i.test(title)) return { kind: "name" };
  const type =
    spelledLike(title, vocabulary.tagTypes) ?? spelledLike(title.replace(/^tags\./i, ""), vocabulary.tagTypes);
  if (type !== undefined) return { kind: "tag", type };
  if (/^group$/i.test(title)) return { kind: "group" };
  return /^metadata[. ]./i.test(title)
    ? metadataColumn(title.slice("metadata.".length).split("."), vocabulary)
    : undefined;
}

/** A misspelled optional field would leave its value unused, with nothing to show for it. */
function checkListed(title: string, path: Path, root: Field, place: Place): Problem[] {
  for (const [i, key] of path.entries()) {
    const parent = fieldAt(root, path.slice(0, i));
    if (!parent.properties || parent.declares(key)) continue;
    const hint = didYouMean(key, parent.properties);
    return [(hint ? error : warning)(`the column "${title}": the metadata schema has no field "${key}"${hint}`, place)];
  }
  return [];
}

/** Two columns clash where one's key is the other's, or lies inside it. */
function keyOf(column: Column): Path {
  return column.kind === "tag"
    ? ["tags", column.type]
    : column.kind === "metadata"
      ? ["metadata", ...column.path]
      : [column.kind];
}

export function readColumns(file: string, header: Row, vocabulary: Vocabulary, problems: Problem[]): Column[] {
  const place = { file, line: header.line };
  const meant = [
    ...vocabulary.tagTypes,
    "group",
    ...(vocabulary.metadata.properties ?? []).map((key) => `metadata.${key}`),
  ];
  const columns = header.cells.map((title): Column => {
    const column = readColumn(title, vocabulary);
    if (column?.kind === "metadata") problems.push(...checkListed(title, column.path, vocabulary.metadata, place));
    if (column || title === "") return column ?? { kind: "ignored" };
    // A column of notes is harmless, but a misspelled one would drop a tag without a word.
    const typed = title.toLowerCase();
    const near = meant.find(
      (name) =>
        name.toLowerCase() === `metadata.${typed}` ||
        editDistance(typed, name.toLowerCase()) <= (name.length > 5 ? 2 : 1),
    );
    problems.push(
      near
        ? error(`unknown column "${title}"; did you mean "${near}"?`, place)
        : warning(`the column "${title}" is ignored: it is not name, group, a tag type or metadata.<path>`, place),
    );
    return { kind: "ignored" };
  });
  const keys = columns.map(keyOf);
  for (const [i, key] of keys.entries()) {
    const first = keys.findIndex((other) => startsWith(key, other) || startsWith(other, key));
    if (first < i && key[0] !== "ignored") {
      problems.push(error(`the columns "${header.cells[first]}" and "${header.cells[i]}" set the same thing`, place));
    }
  }
  return columns;
}
