import { diffValues } from "../../src/document/diff.ts";
import type { Document, DocumentFormat } from "../../src/document/document.ts";
import { parseDocument } from "../../src/document/parse.ts";
import { fromPointer } from "../../src/document/pointer.ts";
import { InputError, type Problem } from "../../src/document/problem.ts";
import { removeAt, setAt, valueAt } from "../../src/document/value.ts";
import { writeDocument } from "../../src/document/write.ts";
import type { PatchEdit } from "../../src/protocol/device-change.ts";
import type { DeviceFile } from "../../src/protocol/device-file.ts";

export type FieldEdit =
  | { readonly action: "set_text"; readonly text: string }
  | { readonly action: "set"; readonly value: string }
  | { readonly action: "unset" | "reset" };

/** Unsaved changes to one file: by pointer from the form, or its whole text with the text that it started from. */
export type Draft =
  | { readonly mode: "form"; readonly fields: ReadonlyMap<string, FieldEdit> }
  | { readonly mode: "text"; readonly base: string; readonly text: string };

type File = Pick<DeviceFile, "config_type" | "slot" | "filepath" | "format" | "opaque" | "content">;

function read(file: File, text: string): Document {
  return parseDocument(text, { file: file.filepath, format: file.format as DocumentFormat });
}

/** The typed changes on top of the file as it is now, so that they do not undo what someone else saved meanwhile. */
export function rebase(file: File, base: string, text: string): string {
  if (file.opaque || base === file.content) return text;
  try {
    const now = read(file, file.content);
    const before = read(file, base).value;
    const typed = read(file, text).withBooleans((path) => typeof valueAt(before, path) === "boolean").value;
    let { value } = now;
    for (const { path, after } of diffValues(before, typed)) {
      value = after === undefined ? removeAt(value, path) : setAt(value, path, after);
    }
    return writeDocument(now, value);
  } catch (cause) {
    // The server says what is wrong with it.
    if (cause instanceof InputError) return text;
    throw cause;
  }
}

export function editsOf(file: File, draft: Draft): PatchEdit[] {
  const { config_type, slot } = file;
  if (draft.mode === "text")
    return [{ action: "file", config_type, slot, content: rebase(file, draft.base, draft.text) }];
  return [...draft.fields].map(([path, edit]) => ({ ...edit, config_type, slot, path }));
}

/** Gives each problem its line in `text`. One that the server placed in a policy or a schema has none. */
export function atLines(file: File, text: string, problems: readonly Problem[]): Problem[] {
  let document: Document | undefined;
  try {
    if (!file.opaque && problems.length > 0) document = read(file, text);
  } catch (cause) {
    if (!(cause instanceof InputError)) throw cause;
  }
  return problems.map((problem) => {
    if (problem.path && document) return { ...problem, line: document.lineOf(fromPointer(problem.path)) };
    return problem.file === file.filepath ? problem : { ...problem, line: undefined };
  });
}
