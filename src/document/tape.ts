import type { Value } from "./value.ts";

/** How a value is written. */
export const Style = {
  plain: 0,
  single: 1,
  double: 2,
  blockText: 3,
  alias: 4,
  blockMap: 5,
  blockList: 6,
  flowMap: 7,
  flowList: 8,
} as const;
export type Style = (typeof Style)[keyof typeof Style];

/** The numbers in a row of the tape. All but the last two are offsets into the text. */
export const Field = {
  /** The start of the entry: its key, its dash, or the item itself in a flow list. */
  at: 0,
  /** Just after the entry's colon or dash, and after any anchor or tag. */
  head: 1,
  start: 2,
  end: 3,
  /** The first row that is not inside this one. */
  next: 4,
  style: 5,
} as const;
export const ROW_SIZE = 6;

export interface Anchor {
  readonly row: number;
  readonly onKey: boolean;
  /** Absent until the anchored value has been read to its end. */
  value?: Value;
  /** How the value is written, where it is a scalar: an alias that serves as a key stands for this. */
  spelling?: string;
  values: number;
  characters: number;
  levels: number;
  /** The rows of its aliases. */
  readonly users: number[];
}

export interface Tag {
  /** The standard tags are in their short form, `!!str`. */
  readonly name: string;
  readonly start: number;
  readonly end: number;
}

/** What few rows have. */
export interface Marks {
  anchor?: Anchor;
  tag?: Tag;
  alias?: Anchor;
  keyAlias?: Anchor;
  /** Set on the row of a `<<` key: the maps that it names, the strongest first. */
  merges?: readonly Value[];
  /** A collection whose entries are not all `key: value` or `- item`: with `?`, say, or a key with no colon. */
  irregular?: true;
}

/**
 * Where each value of a file stands: one row per value, in the order of the text, the root first.
 * Rows are flat numbers because a file may hold millions.
 */
export interface Tape {
  readonly rows: Int32Array;
  readonly keys: readonly string[];
  readonly marks: ReadonlyMap<number, Marks>;
  /** In the order of their rows. */
  readonly anchors: readonly Anchor[];
}

export function fieldOf({ rows }: Pick<Tape, "rows">, row: number, field: number): number {
  return rows[row * ROW_SIZE + field] as number;
}
