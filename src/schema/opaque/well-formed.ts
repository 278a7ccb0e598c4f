import { SaxesParser } from "saxes";
import { parseDocument } from "../../document/parse.ts";
import { InputError } from "../../document/problem.ts";
import type { Value } from "../../document/value.ts";
import type { InstanceFormat, Violation } from "../schema.ts";
import { showValue } from "../show.ts";

/** Checks an opaque file's whole content. A reader cannot go on past a fault of syntax, so there is at most one. */
export function checkWellFormed(format: InstanceFormat, content: Value): Violation[] {
  if (typeof content !== "string") {
    return [{ path: [], message: `expected the file's whole content as text, found ${showValue(content)}` }];
  }
  try {
    if (format === "xml") parseXml(content);
    else if (format !== "text") parseDocument(content, { file: "", format });
    return [];
  } catch (cause) {
    if (!(cause instanceof InputError)) throw cause;
    return cause.problems.slice(0, 1).map(({ line = 1, message }) => ({
      path: [],
      message: `expected well-formed ${format.toUpperCase()}, found a fault in line ${line} of the content: ${message}`,
    }));
  }
}

function parseXml(content: string): void {
  const parser = new SaxesParser();
  // Declared entities count as known, but are never expanded or loaded.
  parser.on("doctype", (doctype) => {
    for (const [, name = ""] of doctype.matchAll(/<!ENTITY\s+([^\s%]+)/g)) parser.ENTITIES[name] = "";
  });
  parser.on("error", ({ message }) => {
    throw new InputError(message.replace(/^\d+:\d+: |\.$/g, ""), { line: parser.line });
  });
  parser.write(content).close();
}
