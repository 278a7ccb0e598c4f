import { parseDocument } from "../../document/parse.ts";
import { toPointer } from "../../document/pointer.ts";
import type { Path } from "../../document/value.ts";
import { type Field, fieldAt } from "../../schema/schema.ts";

const WORDS = "yes|Yes|YES|no|No|NO|on|On|ON|off|Off|OFF";
const WORD = new RegExp(`^(?:${WORDS})$`);
/** Finds every word that could be a whole plain value, and some that are not. */
const MAYBE_VALUE = new RegExp(`(?<![^\\s[,:])(?:${WORDS})(?=[ \\t]*(?:[#,\\]}]|$))`, "m");
/** A key that the quick parser may have respelled: it reads `010` and `1.0` as numbers. */
const RESPELLED = /^(?:-?(?:\d|Infinity)|NaN$|null$|true$|false$)/;

export function mayHoldBareWords(yaml: string): boolean {
  return MAYBE_VALUE.test(yaml);
}

function* wordsIn(node: unknown, path: Path): Generator<Path> {
  if (typeof node === "string" && WORD.test(node)) yield path;
  if (typeof node !== "object" || node === null) return;
  for (const [key, child] of Object.entries(node)) {
    if (typeof child !== "object" && !(typeof child === "string" && WORD.test(child))) continue;
    if (!Array.isArray(node) && RESPELLED.test(key)) throw new Error("the key's spelling is lost");
    yield* wordsIn(child, [...path, key]);
  }
}

/**
 * Bun's parser is some forty times faster than ours, and good enough to find paths. It cannot tell a quoted word
 * from a plain one, but a valid file has no quoted word where its schema wants a boolean.
 */
function findWords(yaml: string): readonly Path[] {
  try {
    return [...wordsIn(Bun.YAML.parse(yaml), [])];
  } catch {
    return parseDocument(yaml, { file: "instance", format: "yaml" }).bareWords;
  }
}

/** Pointers to the plain `yes`, `no`, `on` and `off` of a valid file that stand for booleans. */
export function findBooleans(yaml: string, root: Field): string[] {
  const isBoolean = (path: Path): boolean => {
    const { types } = fieldAt(root, path);
    return types?.has("boolean") === true && !types.has("string");
  };
  return findWords(yaml).filter(isBoolean).map(toPointer);
}
