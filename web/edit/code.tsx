import type { VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import type { Problem } from "../../src/document/problem.ts";
import { useLoad } from "../api/query.ts";
import { Loaded } from "../ui/loaded.tsx";
import type { createEditor, Editor, EditorOptions } from "./codemirror.ts";

interface CodeProps extends EditorOptions {
  /** Those with a line are marked there. */
  readonly problems?: readonly Problem[];
}

function Mounted({ create, problems = [], ...options }: CodeProps & { create: typeof createEditor }): VNode {
  const host = useRef<HTMLDivElement>(null);
  const editor = useRef<Editor>(null);
  const newest = useRef(options);
  newest.current = options;
  const { label, format, text, onChange } = options;
  useLayoutEffect(() => {
    const changed = onChange && ((next: string): void => newest.current.onChange?.(next));
    const created = create(host.current as HTMLElement, { label, format, text, onChange: changed });
    editor.current = created;
    return created.destroy;
  }, [label, format, onChange === undefined]);
  useLayoutEffect(() => editor.current?.setText(text), [text]);
  useLayoutEffect(() => editor.current?.setProblems(problems), [JSON.stringify(problems)]);
  return <div class="panel code" ref={host} />;
}

/** A text editor, or with no `onChange` a viewer. Its code is fetched when the first one is shown. */
export function Code(props: CodeProps): VNode {
  const module = useLoad("editor", () => import("./codemirror.ts"));
  return <Loaded answer={module}>{({ createEditor }) => <Mounted create={createEditor} {...props} />}</Loaded>;
}
