import type { Splice } from "./document.ts";
import type { Edit } from "./edit.ts";
import { columnOf, isBreak, lineEnd, nextLine, skipBlanks } from "./lines.ts";
import { Field, fieldOf } from "./tape.ts";

/**
 * A `|` or `>` scalar has no closing mark, so an edit right below it can pull blank lines or comments into it, or take
 * its last line break. Gives the rows of the scalars that `splices` would change in this way.
 */
export function endangeredBlockTexts(edit: Edit, splices: readonly Splice[], written: () => string): Set<number> {
  const { text, root } = edit;
  const rows = new Set<number>();
  let output: string | undefined;
  let next = 0;
  let shift = 0;
  for (const row of edit.habits.blockTexts) {
    const end = fieldOf(root.tape, row, Field.end);
    for (let splice = splices[next]; splice && splice.start < end; splice = splices[++next]) {
      shift += splice.text.length - (splice.end - splice.start);
    }
    const splice = splices[next];
    if (!splice || text.slice(end, splice.start).search(/\S/) >= 0) continue;
    output ??= written();
    const start = fieldOf(root.tape, row, Field.start);
    const header = /^\S*/.exec(text.slice(start, start + 3))?.[0] ?? "";
    const column = columnOf(text, fieldOf(root.tape, row, Field.at));
    const lacksBreak = !header.includes("-") && !(isBreak(text, end) && isBreak(output, end + shift));
    if (lacksBreak || !endsCleanly(output, end + shift, column, header.includes("+"))) rows.add(row);
  }
  return rows;
}

function endsCleanly(output: string, end: number, column: number, keepsBlankLines: boolean): boolean {
  for (let start = nextLine(output, end); start < output.length; start = nextLine(output, start)) {
    const content = skipBlanks(output, start);
    if (content - start > column || output.slice(start, content).includes("\t")) return false;
    if (content < lineEnd(output, content)) return true;
    if (keepsBlankLines) return false;
  }
  return true;
}
