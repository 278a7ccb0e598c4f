import type { Fields } from "./fields.ts";
import { escapeText } from "./overrides.ts";
import { commonest, type Stack } from "./pile.ts";

/** Odd places hold words, which no format escapes; even places hold what lies between. */
const split = (text: string): string[] => text.split(/([\w.+-]+)/);

const MOST_FIELDS = 200;

/**
 * One text with references for the copies that differ only in words and numbers, and which devices it serves.
 * The others need a base of their own.
 */
export function opaqueTemplate(
  { copies }: Stack,
  names: readonly string[],
  metadata: Fields,
): { text: string; members: boolean[] } {
  const tokens = copies.map((copy) => copy && split(copy.text));
  const frames = tokens.map((parts) => parts?.filter((_, i) => i % 2 === 0).join("\0"));
  const frame = commonest(frames.filter((each) => each !== undefined));
  const members = frames.map((each) => each === frame);
  const model = tokens[members.indexOf(true)] as string[];
  const columnAt = (i: number): (string | undefined)[] =>
    tokens.map((parts, device) => (members[device] ? parts?.[i] : undefined));
  const varying = new Set(
    [...model.keys()].filter((i) => i % 2 === 1 && columnAt(i).some((word) => word !== undefined && word !== model[i])),
  );

  // After a `$`, a reference would read as an escaped `${`.
  if (varying.size > MOST_FIELDS || [...varying].some((i) => model[i - 1]?.endsWith("$"))) {
    const text = commonest(copies.flatMap((copy) => copy?.text ?? [])) as string;
    return { text: escapeText(text), members: copies.map((copy) => copy?.text === text) };
  }
  const parts = model.map((part, i) => {
    if (!varying.has(i)) return escapeText(part);
    const words = columnAt(i);
    if (words.every((word, device) => word === undefined || word === names[device])) return "${device.name}";
    const before = model
      .slice(Math.max(0, i - 12), i)
      .filter((word, at, { length }) => /^[A-Za-z]/.test(word) && !varying.has(i - length + at));
    return `\${device.metadata.${metadata.add(before, words)}}`;
  });
  return { text: parts.join(""), members };
}
