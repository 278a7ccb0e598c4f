import { Builder, KIND_OF_TAG } from "./builder.ts";
import { withoutByteOrderMark } from "./decode.ts";
import type { Document, DocumentFormat } from "./document.ts";
import { MAX_FILE_BYTES, TOO_LARGE } from "./limits.ts";
import { Node } from "./node.ts";
import { InputError, type Problem } from "./problem.ts";
import { readJson } from "./read-json.ts";
import { BARE_WORDS } from "./read-scalar.ts";
import { readYaml } from "./read-yaml.ts";
import { readYamlQuickly } from "./read-yaml-quickly.ts";
import { Style } from "./tape.ts";
import { isList, isMap, type Path, type Value } from "./value.ts";
import { checkAffordable } from "./yaml-syntax.ts";

export interface ParseOptions {
  readonly file: string;
  /** By default the file's ending decides, else it is YAML. */
  readonly format?: DocumentFormat;
}

export function formatOfFile(name: string): DocumentFormat | undefined {
  const ending = /\.(jsonc?|ya?ml)$/i.exec(name)?.[1]?.toLowerCase();
  return ending === "yml" ? "yaml" : (ending as DocumentFormat | undefined);
}

export function parseDocument(source: string, { file, format = formatOfFile(file) ?? "yaml" }: ParseOptions): Document {
  if (source.length > MAX_FILE_BYTES) throw new InputError(TOO_LARGE, { file });
  const text = withoutByteOrderMark(source);
  const builder = read(text, file, format);
  return new ParsedDocument(file, format, text, builder, builder.value);
}

function read(text: string, file: string, format: DocumentFormat): Builder {
  const builder = new Builder(text, file);
  if (format !== "yaml") {
    readJson(text, builder, format === "jsonc");
    return builder;
  }
  const yaml = standardYaml(text);
  const doubt = readYamlQuickly(yaml, builder);
  if (doubt === undefined) return builder;
  const anew = new Builder(text, file);
  checkAffordable(yaml, anew, doubt);
  readYaml(yaml, anew);
  return anew;
}

/**
 * The text, offset for offset, in the form that the readers take: a lone CR is a line feed, and a `%YAML` line is a
 * comment, since it changes nothing here and OpenCV writes it as `%YAML:1.0`.
 */
export function standardYaml(text: string): string {
  const lines = text.includes("\r") ? text.replace(/\r(?!\n)/g, "\n") : text;
  const first = lines.search(/^[ \t]*[^#\s]/m);
  return first >= 0 && lines.startsWith("%YAML", first) ? `${lines.slice(0, first)}#${lines.slice(first + 1)}` : lines;
}

/** Where the values of a document stand in its text. */
export function rootOf(document: Document): Node {
  if (document instanceof ParsedDocument) return document.root;
  throw new TypeError("the document does not come from parseDocument");
}

class ParsedDocument implements Document {
  readonly file: string;
  readonly format: DocumentFormat;
  readonly text: string;
  readonly value: Value;
  readonly warnings: readonly Problem[];
  readonly #read: Builder;
  readonly #root: Node;
  #bareWords: Path[] | undefined;

  constructor(file: string, format: DocumentFormat, text: string, read: Builder, value: Value) {
    this.file = file;
    this.format = format;
    this.text = text;
    this.value = value;
    this.warnings = read.warnings;
    this.#read = read;
    this.#root = new Node(read, 0, value);
  }

  get root(): Node {
    return this.#root;
  }

  get bareWords(): readonly Path[] {
    if (this.#bareWords) return this.#bareWords;
    const paths: Path[] = [];
    this.withBooleans((path) => paths.push(path) < 0);
    this.#bareWords = paths;
    return paths;
  }

  lineOf(path: Path): number {
    let node = this.#root;
    for (const key of path) {
      const child = node.child(key);
      if (!child) break;
      node = child;
    }
    return this.#read.lineAt(node.at);
  }

  spellingOf(path: Path): string | undefined {
    const node = this.#nodeAt(path);
    if (node?.style !== Style.plain) return undefined;
    const spelling = this.text.slice(node.start, node.end);
    return /[\r\n]/.test(spelling) ? String(node.value) : spelling;
  }

  withBooleans(isBoolean: (path: Path) => boolean): Document {
    if (!this.#read.hasBareWords) return this;
    const value = replaceWords(this.value, [], (path) => this.#isBare(path) && isBoolean([...path]));
    return value === this.value ? this : new ParsedDocument(this.file, this.format, this.text, this.#read, value);
  }

  #nodeAt(path: Path): Node | undefined {
    return path.reduce<Node | undefined>((node, key) => node?.child(key), this.#root)?.original;
  }

  #isBare(path: Path): boolean {
    const node = this.#nodeAt(path);
    return node?.style === Style.plain && !KIND_OF_TAG.has(node.marks?.tag?.name ?? "");
  }
}

/** Turns each `yes`, `no`, `on` or `off` that is picked into a boolean, and shares all the rest. */
function replaceWords(value: Value, path: string[], isPicked: (path: Path) => boolean): Value {
  if (typeof value === "string") {
    const meaning = value.length <= 3 ? BARE_WORDS.get(value) : undefined;
    return meaning !== undefined && isPicked(path) ? meaning : value;
  }
  if (!isMap(value) && !isList(value)) return value;
  let copy: Map<string | number, Value> | undefined;
  for (const [key, item] of value.entries()) {
    path.push(String(key));
    const replaced = replaceWords(item, path, isPicked);
    path.pop();
    if (Object.is(replaced, item)) continue;
    copy ??= new Map<string | number, Value>(value.entries());
    copy.set(key, replaced);
  }
  if (!copy) return value;
  return isList(value) ? [...copy.values()] : (copy as Map<string, Value>);
}
