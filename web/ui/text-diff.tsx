import { structuredPatch } from "diff";
import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import { useFirst } from "./table.tsx";

interface Line {
  readonly mark: string;
  readonly number?: number;
  readonly text: string;
}

const GIVE_UP_MS = 1000;
const CLASSES: Readonly<Record<string, string>> = { "+": "added", "-": "removed", "@": "gap" };

function linesOf(before: string, after: string): Line[] {
  const patch = structuredPatch("", "", before, after, "", "", { context: 3, timeout: GIVE_UP_MS });
  if (!patch) return [{ mark: "@", text: "The two differ too much to compare line by line." }];
  return patch.hunks.flatMap(({ newStart, lines }, i) => {
    let number = newStart;
    const shown = lines
      .filter((line) => !line.startsWith("\\"))
      .map((line) => ({
        mark: line.charAt(0),
        number: line.startsWith("-") ? undefined : number++,
        text: line.slice(1),
      }));
    return i > 0 ? [{ mark: "@", text: "⋯" }, ...shown] : shown;
  });
}

export function TextDiff({ name, before, after }: { name: string; before: string; after: string }): VNode {
  const lines = useMemo(() => linesOf(before, after).map((line, key) => ({ ...line, key })), [before, after]);
  const [shown, more] = useFirst(lines, 400);
  return (
    <div class="panel diff">
      <div class="caption">{name}</div>
      {shown.map(({ key, mark, number, text }) => (
        <div key={key} class={`line ${CLASSES[mark] ?? ""}`}>
          <span class="muted">{number}</span>
          <span>{mark === "@" ? "" : mark}</span>
          <span>{text}</span>
        </div>
      ))}
      {more}
    </div>
  );
}
