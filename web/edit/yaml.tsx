import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import type { DocumentFormat } from "../../src/document/document.ts";
import { parseDocument } from "../../src/document/parse.ts";
import { printDocument } from "../../src/document/print.ts";
import { InputError, isError, type Problem } from "../../src/document/problem.ts";
import { parseValue, printValue } from "../../src/document/value-text.ts";
import { Problems } from "../ui/notice.tsx";
import { Code } from "./code.tsx";

/** Value text as YAML for a person to edit. An empty map is no text at all. */
export function toYaml(valueText: string | null): string {
  return valueText === null || valueText === "{}" ? "" : printDocument(parseValue(valueText), "yaml");
}

export function fromYaml(text: string): string {
  return printValue(parseDocument(text, { file: "", format: "yaml" }).value ?? new Map());
}

export function syntaxProblems(text: string, format: DocumentFormat = "yaml"): readonly Problem[] {
  try {
    return parseDocument(text, { file: "", format }).warnings;
  } catch (cause) {
    if (cause instanceof InputError) return cause.problems;
    throw cause;
  }
}

export function parses(text: string, format?: DocumentFormat): boolean {
  return !syntaxProblems(text, format).some(isError);
}

export function LineProblems({ problems }: { problems: readonly Problem[] }): VNode {
  const worded = problems.map(({ severity, message, path, line }) => ({
    severity,
    message,
    path,
    file: line ? `Line ${line}` : undefined,
  }));
  return <Problems problems={worded} />;
}

export function YamlField({
  label,
  hint,
  text,
  onChange,
}: {
  label: string;
  hint?: string;
  text: string;
  onChange: (text: string) => void;
}): VNode {
  const problems = useMemo(() => syntaxProblems(text), [text]);
  return (
    <div class="field">
      <span class="label">{label}</span>
      <Code label={label} format="yaml" text={text} onChange={onChange} problems={problems} />
      <small class="muted">{hint}</small>
      <LineProblems problems={problems} />
    </div>
  );
}
