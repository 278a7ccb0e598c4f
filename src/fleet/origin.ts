import { didYouMean } from "../document/nearest.ts";
import { error, InputError, type Place, type Problem } from "../document/problem.ts";
import { isList, isMap, kindOf, type Value, type ValueMap } from "../document/value.ts";
import { printValue } from "../document/value-text.ts";
import type { Origin } from "./model.ts";

// Reading the fleet folder's own files: each value travels with its origin, so each message has a line.

export function below(origin: Origin, ...keys: readonly string[]): Origin {
  return { document: origin.document, path: [...origin.path, ...keys] };
}

export function placeOf(origin: Origin | undefined): Pick<Place, "file" | "line"> {
  return origin ? { file: origin.document.file, line: origin.document.lineOf(origin.path) } : {};
}

export function describePlace({ file, line }: Place): string {
  return line ? `${file}:${line}` : (file ?? "");
}

export function describeValue(value: Value | undefined): string {
  if (value === undefined) return "nothing";
  if (isMap(value) || isList(value)) return `a ${kindOf(value)}`;
  const text = printValue(value);
  return text.length > 60 ? `${text.slice(0, 60)}…` : text;
}

export function unexpected(what: string, value: Value | undefined, origin: Origin): InputError {
  return new InputError(`expected ${what}, found ${describeValue(value)}`, placeOf(origin));
}

/** An absent or empty value is an empty map. With `keys`, any other key is refused. */
export function readMap(what: string, value: Value | undefined, origin: Origin, keys?: readonly string[]): ValueMap {
  if (value === undefined || value === null) return new Map();
  if (!isMap(value)) throw unexpected(what, value, origin);
  const strays = keys ? [...value.keys()].filter((key) => !keys.includes(key)) : [];
  if (!keys || strays.length === 0) return value;
  const hint = (key: string): string => didYouMean(key, keys) || `; expected ${keys.join(", ")}`;
  throw new InputError(strays.map((key) => error(`unknown key "${key}"${hint(key)}`, placeOf(below(origin, key)))));
}

/** A name is taken as it is spelled, so the tag `1.10` is not the number 1.1. */
export function readName(what: string, value: Value | undefined, origin: Origin): string {
  if (typeof value === "string" && value !== "") return value;
  if (value === undefined || typeof value === "object" || value === "") throw unexpected(what, value, origin);
  return origin.document.spellingOf(origin.path) ?? printValue(value);
}

export function optionalName(what: string, map: ValueMap, key: string, origin: Origin): string | undefined {
  return (map.get(key) ?? null) === null ? undefined : readName(what, map.get(key), below(origin, key));
}

/** One item serves as a list of one. */
export function readItems(value: Value | undefined, origin: Origin): [Value, Origin][] {
  if (value === undefined || value === null) return [];
  return isList(value) ? value.map((item, i) => [item, below(origin, String(i))]) : [[value, origin]];
}

function keep(problems: Problem[], cause: unknown, place: () => Place): undefined {
  if (!(cause instanceof InputError)) throw cause;
  for (const problem of cause.problems) problems.push(problem.file ? problem : { ...place(), ...problem });
}

/** Runs `read`, and adds its refusal to `problems` rather than stop at the first. */
export function attempt<T>(problems: Problem[], read: () => T, place: () => Place = () => ({})): T | undefined {
  try {
    return read();
  } catch (cause) {
    return keep(problems, cause, place);
  }
}

export function attemptAsync<T>(problems: Problem[], read: () => Promise<T>): Promise<T | undefined> {
  return read().catch((cause) => keep(problems, cause, () => ({})));
}
