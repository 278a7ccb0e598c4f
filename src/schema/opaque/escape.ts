import { InputError } from "../../document/problem.ts";
import type { InstanceFormat } from "../schema.ts";

const XML_ENTITIES: Readonly<Record<string, string>> = {
  "&": "&amp;",
  "<": "&lt;",
  ">": "&gt;",
  '"': "&quot;",
  "'": "&apos;",
};
const NOT_IN_XML = /[^\t\n\r -\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/u;

const hex = (char: string): string => char.charCodeAt(0).toString(16).padStart(4, "0");

/** Makes `text` read as itself in an XML element, attribute or CDATA section, or inside double quotes in JSON or YAML. */
export function escapeFor(format: InstanceFormat, text: string, inCdata = false): string {
  if (format === "text") return text;
  if (format !== "xml") {
    return JSON.stringify(text)
      .slice(1, -1)
      .replace(/[\x7f-\x9f\u2028\u2029\ufeff]/g, (char) => `\\u${hex(char)}`);
  }
  const forbidden = NOT_IN_XML.exec(text)?.[0];
  if (forbidden) throw new InputError(`XML cannot hold the character U+${hex(forbidden).toUpperCase()}`);
  if (inCdata) return text.replaceAll("]]>", "]]]]><![CDATA[>");
  // A reader turns a literal tab or line end in an attribute into a space.
  return text.replace(/[&<>"'\t\n\r]/g, (char) => XML_ENTITIES[char] ?? `&#${char.charCodeAt(0)};`);
}

const CLOSERS: Readonly<Record<string, string>> = { "<![CDATA[": "]]>", "<!--": "-->" };

/** For each part of an XML text, whether it ends inside a CDATA section. Parts that are no text change nothing. */
export function findCdata(parts: readonly unknown[]): boolean[] {
  let closer: string | undefined;
  return parts.map((part) => {
    for (const [mark] of typeof part === "string" ? part.matchAll(/<!\[CDATA\[|<!--|\]\]>|-->/g) : []) {
      if (closer === undefined || mark === closer) closer = CLOSERS[mark];
    }
    return closer === "]]>";
  });
}
