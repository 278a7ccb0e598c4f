import type { Delta } from "../../document/delta.ts";
import { parseDocument } from "../../document/parse.ts";
import { toPointer } from "../../document/pointer.ts";
import { BARE_WORDS } from "../../document/read-scalar.ts";
import type { Path } from "../../document/value.ts";
import { takesBoolean } from "../../schema/booleans.ts";
import { type Field, fieldAt } from "../../schema/schema.ts";

const WORDS = [...BARE_WORDS.keys()].join("|");
/** Finds every word that could be a whole plain value, and some that are not. */
const MAYBE_VALUE = new RegExp(`(?<![^\\s[,:])(?:${WORDS})(?=[ \\t]*(?:[#,\\]}]|$))`, "m");
/** A key that the quick parser may have respelled: it reads `010` and `1.0` as numbers. */
const RESPELLED = /^(?:-?(?:\d|Infinity)|NaN$|null$|true$|false$)/;

/** For the text that `delta` makes of `base`, without making it: each of its lines is the base's, or lies at a seam. */
export function mayHoldBareWords(base: string, delta: Delta = []): boolean {
  const seams = delta.map((step) => {
    if (typeof step === "string") return step;
    const copy = base.slice(step[0], step[0] + step[1]);
    const first = copy.indexOf("\n");
    return first < 0 ? copy : copy.slice(0, first) + copy.slice(copy.lastIndexOf("\n"));
  });
  return MAYBE_VALUE.test(base) || MAYBE_VALUE.test(seams.join(""));
}

function* wordsIn(node: unknown, path: Path): Generator<Path> {
  if (typeof node === "string" && BARE_WORDS.has(node)) yield path;
  if (typeof node !== "object" || node === null) return;
  for (const [key, child] of Object.entries(node)) {
    if (typeof child !== "object" && !(typeof child === "string" && BARE_WORDS.has(child))) continue;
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
  const isBoolean = (path: Path): boolean => takesBoolean(fieldAt(root, path).types);
  return findWords(yaml).filter(isBoolean).map(toPointer);
}
