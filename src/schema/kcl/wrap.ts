import type { SourceFile } from "../schema.ts";
import { type Node, spansIn } from "./syntax.ts";

/** Text to put around an expression. */
export interface Wrap {
  readonly file: string;
  readonly node: Node<unknown>;
  readonly before: string;
  readonly after: string;
}

/** The wrapped expressions must not overlap. */
export function applyWraps(documents: readonly SourceFile[], wraps: readonly Wrap[]): SourceFile[] {
  const byFile = Map.groupBy(wraps, ({ file }) => file);
  return documents.map(({ name, data }) => {
    const spanOf = spansIn(data);
    const placed = (byFile.get(name) ?? []).map((wrap) => ({ ...wrap, span: spanOf(wrap.node) }));
    let [text, copied] = ["", 0];
    for (const { before, after, span } of placed.sort((a, b) => a.span[0] - b.span[0])) {
      text += data.slice(copied, span[0]) + before + data.slice(...span) + after;
      copied = span[1];
    }
    return { name, data: text + data.slice(copied) };
  });
}
