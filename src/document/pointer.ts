import { MAX_DEPTH } from "./limits.ts";
import { InputError } from "./problem.ts";
import { isList, isMap, type Path, type Value, valueAt } from "./value.ts";

type KeysAt = (path: Path) => Iterable<string>;

/** A way to read a dotted path: known keys up to `end`, then whatever is left. */
interface Reading {
  readonly known: Path;
  readonly end: number;
}

const MOST_READINGS = 1000;

export function toPointer(path: Path): string {
  let pointer = "";
  for (const key of path) pointer += `/${/[~/]/.test(key) ? key.replaceAll("~", "~0").replaceAll("/", "~1") : key}`;
  return pointer;
}

export function fromPointer(text: string): Path {
  if (text === "") return [];
  if (!text.startsWith("/")) throw new InputError(`expected a JSON Pointer, which starts with "/", found "${text}"`);
  if (/~(?![01])/.test(text)) {
    throw new InputError(`"${text}" is not a JSON Pointer: write "~0" for a "~" in a key, and "~1" for a "/"`);
  }
  const keys = text.slice(1).split("/");
  return withinDepth(keys.map((key) => key.replaceAll("~1", "/").replaceAll("~0", "~")));
}

export function startsWith(path: Path, prefix: Path): boolean {
  return prefix.length <= path.length && prefix.every((key, i) => key === path[i]);
}

/** The keys, or list positions, that `value` has at a path. */
export function keysOf(value: Value | undefined): (path: Path) => string[] {
  return (path) => {
    const found = valueAt(value, path);
    if (isMap(found)) return [...found.keys()];
    return isList(found) ? found.map((_, i) => String(i)) : [];
  };
}

/**
 * Reads a JSON Pointer or a dotted path. Keys may hold dots and slashes, so the reading that known
 * keys carry furthest wins, and the unknown rest splits at its dots.
 */
export function resolvePath(text: string, keysAt: KeysAt): Path {
  if (text === "") return [];
  const readings = furthestReadings(text, keysAt);
  if (text.startsWith("/") && (readings[0]?.end === 0 || startsAsPointer(text, keysAt))) return fromPointer(text);
  const paths = readings.map(({ known, end }) => {
    const rest = end > text.length ? [] : text.slice(end).split(".");
    if (rest.includes("")) throw new InputError(`the path "${text}" has an empty part`);
    return withinDepth([...known, ...rest]);
  });
  if (paths.length === 1) return paths[0] as Path;
  const pointers = paths.slice(0, 10).map(toPointer).join(" or ");
  throw new InputError(`the path "${text}" has more than one meaning; write ${pointers}`);
}

function startsAsPointer(text: string, keysAt: KeysAt): boolean {
  const first = `/${text.split("/", 2)[1]}`;
  return [...keysAt([])].some((key) => toPointer([key]) === first);
}

function furthestReadings(text: string, keysAt: KeysAt): Reading[] {
  const readings: Reading[] = [{ known: [], end: 0 }];
  for (const { known, end } of readings) {
    if (end > text.length || known.length > MAX_DEPTH) continue;
    for (const key of new Set(keysAt(known))) {
      const after = end + key.length;
      if (text.startsWith(key, end) && (after === text.length || text[after] === ".")) {
        readings.push({ known: [...known, key], end: after + 1 });
      }
    }
    if (readings.length > MOST_READINGS) {
      throw new InputError(`the path "${text}" has more than one meaning; write it as a JSON Pointer`);
    }
  }
  const furthest = Math.max(...readings.map(({ end }) => end));
  return readings.filter(({ end }) => end === furthest);
}

function withinDepth(path: Path): Path {
  if (path.length > MAX_DEPTH) throw new InputError(`a path has at most ${MAX_DEPTH} parts, found ${path.length}`);
  return path;
}
