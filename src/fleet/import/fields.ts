import type { Path, Value } from "../../document/value.ts";
import { printValue } from "../../document/value-text.ts";
import { nameFrom } from "./pile.ts";
import { markWord, OWN_NAME } from "./survey.ts";

type Cells = readonly (Value | undefined)[];

/** Keys that say where a parameter is, and nothing of what it is. */
const SCAFFOLDING = /^(ros__parameters|[^\p{L}\p{N}_]*)$/u;

const MOST_NAMESAKES = 8;
const LONGEST_SEARCHED = 1000;

/** The metadata of devices, or of one type's tags: each field with its value for every owner. */
export class Fields {
  readonly columns = new Map<string, Cells>();
  #bySignature = new Map<string, string>();
  #lastNumber = new Map<string, number>();
  /** For the owners that were asked about: by length and text, the fields that hold it. */
  #texts = new Map<number, Map<number, Map<string, string[]>>>();

  /** Names a field after the end of its path, unless one with the very same values exists. */
  add(path: Path, values: Cells): string {
    const signature = values.map((value) => (value === undefined ? "" : printValue(value))).join("\n");
    // Two switches that happen to agree are still two switches.
    const telling = values.some((value) => value !== undefined && typeof value !== "boolean" && value !== null);
    const known = telling ? this.#bySignature.get(signature) : undefined;
    if (known !== undefined) return known;
    const name = this.#freeName(path);
    this.#bySignature.set(signature, name);
    this.columns.set(name, values);
    for (const owner of this.#texts.keys()) this.#noteText(owner, name);
    return name;
  }

  #noteText(owner: number, name: string): void {
    const text = this.columns.get(name)?.[owner];
    if (typeof text !== "string" || text === "") return;
    const names = this.#texts.get(owner)?.getOrInsert(text.length, new Map()).getOrInsert(text, []) ?? [];
    if (names.length < MOST_NAMESAKES) names.push(name);
  }

  /** The fields whose text for this owner starts a word of `text`. */
  foundIn(owner: number, text: string): string[] {
    if (!this.#texts.has(owner)) {
      this.#texts.set(owner, new Map());
      for (const name of this.columns.keys()) this.#noteText(owner, name);
    }
    const starts = [...text.slice(0, LONGEST_SEARCHED).matchAll(/(?<![\p{L}\p{N}])/gu)].map(({ index }) => index);
    return [...(this.#texts.get(owner) ?? [])].flatMap(([length, names]) =>
      starts.flatMap((start) => names.get(text.slice(start, start + length)) ?? []),
    );
  }

  #freeName(path: Path): string {
    const words = path
      .map((key) => key.replaceAll(OWN_NAME, ""))
      .filter((key) => !SCAFFOLDING.test(key))
      .map((key) => nameFrom(key).replaceAll("-", "_"))
      .filter(Boolean);
    for (let n = (words.at(-1)?.length ?? 0) > 3 ? 1 : Math.min(2, words.length); n > 0 && n <= words.length; n++) {
      const name = words.slice(-n).join("_");
      if (!this.columns.has(name)) return name;
    }
    const stem = words.slice(-2).join("_") || "value";
    let n = this.#lastNumber.get(stem) ?? 1;
    while (this.columns.has(n === 1 ? stem : `${stem}_${n}`)) n++;
    this.#lastNumber.set(stem, n);
    return n === 1 ? stem : `${stem}_${n}`;
  }

  metadataOf(owner: number): Map<string, Value> {
    return new Map(
      [...this.columns].flatMap(([name, values]) => (values[owner] === undefined ? [] : [[name, values[owner]]])),
    );
  }
}

/** Text made of a reference to `words` and fixed text around it, and the devices whose value it does not give. */
export function patternOf(
  values: Cells,
  words: Cells,
  reference: string,
): { text: string; misfits: number[] } | undefined {
  const marked = values.map((value, device) => {
    const word = words[device];
    return typeof value === "string" && typeof word === "string" && word !== "" && !value.includes("$")
      ? markWord(value, word, OWN_NAME)
      : undefined;
  });
  const counts = Map.groupBy(
    marked.filter((text) => text?.includes(OWN_NAME)),
    (text) => text as string,
  );
  const [pattern, fitting = []] = [...counts].sort((a, b) => b[1].length - a[1].length)[0] ?? [];
  const misfits = [...values.keys()].filter((device) => values[device] !== undefined && marked[device] !== pattern);
  if (pattern === undefined || fitting.length < Math.max(2, misfits.length * 2)) return undefined;
  return { text: pattern.replaceAll(OWN_NAME, () => reference), misfits };
}
