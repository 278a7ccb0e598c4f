import type { Problem } from "./problem.ts";
import type { Path, Value } from "./value.ts";

export type DocumentFormat = "json" | "jsonc" | "yaml";

/** A parsed file that remembers its text. */
export interface Document {
  /** The name that messages give it. */
  readonly file: string;
  readonly format: DocumentFormat;
  /** Without a byte-order mark. */
  readonly text: string;
  /** Aliases and merge keys are resolved. An empty YAML file is `null`. */
  readonly value: Value;
  readonly warnings: readonly Problem[];
  /** Where a plain `yes`, `no`, `on` or `off` stands. `value` has each as text. */
  readonly bareWords: readonly Path[];
  /** The line (from 1) of the key or item at `path`, else of its nearest ancestor that exists. */
  lineOf(path: Path): number;
  /** How the scalar at `path` is written, where it has no quotes: `0001`, `1.10`, `yes`. */
  spellingOf(path: Path): string | undefined;
  /** The same text, with the bare words that `isBoolean` picks read as booleans. */
  withBooleans(isBoolean: (path: Path) => boolean): Document;
}

/** Replaces the UTF-16 code units from `start` up to `end`. A list of splices is ordered and has no overlaps. */
export interface Splice {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

/** One difference between two values. A side is `undefined` where the key is absent. */
export interface Change {
  readonly path: Path;
  readonly before: Value | undefined;
  readonly after: Value | undefined;
}
