import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { json } from "@codemirror/lang-json";
import { yaml } from "@codemirror/lang-yaml";
import { bracketMatching, HighlightStyle, syntaxHighlighting } from "@codemirror/language";
import { lintGutter, setDiagnostics } from "@codemirror/lint";
import { search, searchKeymap } from "@codemirror/search";
import { EditorState } from "@codemirror/state";
import { EditorView, keymap, lineNumbers } from "@codemirror/view";
import { tags } from "@lezer/highlight";
import type { Problem } from "../../src/document/problem.ts";

export interface EditorOptions {
  readonly label: string;
  readonly text: string;
  readonly format: string;
  readonly onChange?: (text: string) => void;
}

export interface Editor {
  setText(text: string): void;
  setProblems(problems: readonly Problem[]): void;
  destroy(): void;
}

const HIGHLIGHT = HighlightStyle.define([
  { tag: [tags.propertyName, tags.definition(tags.propertyName)], color: "var(--info)" },
  { tag: tags.string, color: "var(--good)" },
  { tag: [tags.number, tags.bool, tags.null], color: "var(--warn)" },
  { tag: tags.comment, color: "var(--muted)" },
]);

const THEME = EditorView.theme({
  "&": { maxHeight: "var(--editor-height)", fontSize: "12.5px" },
  "&.cm-focused": { outline: "none" },
  ".cm-scroller": { fontFamily: "var(--mono)", lineHeight: "1.6" },
  ".cm-content": { caretColor: "var(--text)", padding: "8px 0" },
  ".cm-gutters, .cm-panels": { background: "var(--ground)", color: "var(--muted)", borderColor: "var(--line)" },
  ".cm-tooltip": { background: "var(--surface)", borderColor: "var(--edge)" },
  ".cm-button": { backgroundImage: "none", background: "var(--surface)", fontSize: "100%" },
  // CodeMirror draws these two with data: images, which the page's policy forbids.
  ".cm-lintRange": { backgroundImage: "none !important", textDecoration: "underline wavy var(--warn)" },
  ".cm-lint-marker": { content: "normal !important", borderRadius: "50%", scale: "0.7", background: "var(--warn)" },
  ".cm-lintRange-error": { textDecorationColor: "var(--bad)" },
  ".cm-lint-marker-error": { background: "var(--bad)" },
  ".cm-textfield": { background: "var(--surface)", color: "var(--text)", fontSize: "100%" },
});

/** Left to itself, Chromium gives text that replaces a selection an inline style, which the page's policy forbids. */
const TYPE_OVER = EditorView.domEventHandlers({
  beforeinput({ inputType, data, isComposing }, view) {
    const { state } = view;
    if (inputType !== "insertText" || data === null || isComposing || state.readOnly || state.selection.main.empty)
      return false;
    view.dispatch(state.replaceSelection(data), { userEvent: "input.type", scrollIntoView: true });
    return true;
  },
});

export function createEditor(host: HTMLElement, { label, text, format, onChange }: EditorOptions): Editor {
  // In a shadow root CodeMirror adopts its styles; elsewhere it adds a <style>, which the page's policy forbids.
  const root = host.shadowRoot ?? host.attachShadow({ mode: "open" });
  let current = text;
  const stateOf = (doc: string): EditorState => {
    const lineEnd = doc.includes("\r\n") ? "\r\n" : "\n";
    return EditorState.create({
      doc,
      extensions: [
        [lineNumbers(), lintGutter(), history(), bracketMatching(), syntaxHighlighting(HIGHLIGHT), THEME, TYPE_OVER],
        keymap.of([...defaultKeymap, ...historyKeymap, ...searchKeymap]),
        format === "yaml" ? yaml() : format === "json" ? json() : [],
        search({ top: true }),
        EditorView.lineWrapping,
        EditorState.readOnly.of(onChange === undefined),
        EditorView.contentAttributes.of({ "aria-label": label, tabindex: "0" }),
        EditorView.updateListener.of(({ docChanged, state }) => {
          if (!docChanged) return;
          current = state.doc.sliceString(0, undefined, lineEnd);
          onChange?.(current);
        }),
      ],
    });
  };
  const view = new EditorView({ state: stateOf(text), parent: root, root });
  return {
    setText(next) {
      if (next !== current) view.setState(stateOf(next));
      current = next;
    },
    setProblems(problems) {
      const { doc } = view.state;
      const diagnostics = problems.flatMap(({ line, severity, message }) => {
        if (line === undefined) return [];
        const { from, to, text } = doc.line(Math.min(Math.max(line, 1), doc.lines));
        return [{ from: from + text.length - text.trimStart().length, to, severity, message }];
      });
      view.dispatch(setDiagnostics(view.state, diagnostics));
    },
    destroy: () => view.destroy(),
  };
}
