import type { Document, DocumentFormat } from "../document/document.ts";
import { formatOfFile, parseDocument } from "../document/parse.ts";
import { printDocument } from "../document/print.ts";
import type { Problem } from "../document/problem.ts";
import { childOf, isList, isMap, type Path, type Value, valueAt } from "../document/value.ts";
import { evaluateData, isProgram } from "../schema/evaluate.ts";
import type { FileReader } from "../schema/schema.ts";
import type { Base, Config, Origin, Policy } from "./model.ts";
import { attempt, placeOf, unexpected } from "./origin.ts";
import { parseText } from "./reference.ts";
import type { Entry } from "./scan.ts";
import { chosenShape, type Shape, shapeAt } from "./shape.ts";

function wholeFile(file: string): Origin {
  return { document: { file, lineOf: () => 1, spellingOf: () => undefined }, path: [] };
}

/** Bare words become booleans where the schema, or the default that they replace, is one. `depth` keys lead to the base. */
export function readBareWords(document: Document, shape: Shape, depth: number): Document {
  return document.withBooleans((path) => {
    if (depth > 0 && path[0] !== "base") return false;
    const at = shapeAt(shape, path.slice(depth));
    const find = (inBase: Path): Value | undefined => valueAt(document.value, [...path.slice(0, depth), ...inBase]);
    const { wantsBoolean } = at.isConditional ? chosenShape(shape, path.slice(depth), find) : at;
    return wantsBoolean || typeof at.default === "boolean";
  });
}

/** Values that have no text in the slot's format get a fresh one. */
function reprinted(value: Value, origin: Origin, format: DocumentFormat, problems: Problem[]): Base | undefined {
  const file = origin.document.file;
  const print = (): Document => parseDocument(printDocument(value, format), { file, format });
  const document = attempt(problems, print, () => placeOf(origin));
  return document && { document, origin };
}

export async function loadBase(
  { document: policy, base }: Entry,
  config: Config,
  shape: Shape,
  files: FileReader,
  problems: Problem[],
): Promise<Pick<Policy, "base" | "text">> {
  const none = { base: undefined, text: undefined };
  const written = childOf(policy.value, "base") ?? null;
  const origin = { document: policy, path: ["base"] };
  if (written === null) return none;

  if (config.schema.source.language === "opaque") {
    if (typeof written !== "string")
      throw unexpected("the base of an opaque file: a path, or lines of text", written, origin);
    return {
      ...none,
      text: { template: parseText(base?.data ?? written), origin: base ? wholeFile(base.name) : origin },
    };
  }

  const format = config.format as DocumentFormat;
  if (!base) {
    if (!isMap(written) && !isList(written)) throw unexpected("base to be a map of values or a path", written, origin);
    const value = valueAt(readBareWords(policy, shape, 1).value, origin.path) as Value;
    return { ...none, base: reprinted(value, origin, format, problems) };
  }
  if (isProgram(base.name)) {
    return { ...none, base: reprinted(await evaluateData(base.name, files), wholeFile(base.name), format, problems) };
  }
  const named = formatOfFile(base.name) ?? format;
  // Many applications take comments in a file that ends in .json, and their schemas say so.
  const parsed = parseDocument(base.data, {
    file: base.name,
    format: named === "json" && format === "jsonc" ? format : named,
  });
  const document = readBareWords(parsed, shape, 0);
  problems.push(...document.warnings);
  const own = { document, origin: { document, path: [] } };
  return {
    ...none,
    base: document.format === format ? own : reprinted(document.value ?? new Map(), own.origin, format, problems),
  };
}
