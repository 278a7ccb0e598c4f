import { toPointer } from "../../document/pointer.ts";
import { isMap, sameValue, type Value, type ValueMap } from "../../document/value.ts";
import { printValue } from "../../document/value-text.ts";
import type { RenderedFile } from "../model.ts";
import { diffLines } from "./lines.ts";

/** One of a device's files, rendered or stored. An opaque file's value is its text. */
export interface FileState {
  readonly configType: string;
  readonly slot: string;
  readonly filepath: string;
  readonly hash: string;
  readonly value: Value;
  readonly text: string;
}

/** Plain data, the same on the wire. The sides are value text for `value` and `device`, else plain text. */
export interface FileChange {
  readonly kind: "value" | "text" | "file" | "release" | "device";
  readonly config_type?: string;
  readonly slot?: string;
  readonly path: string;
  readonly line?: number;
  readonly before: string | null;
  readonly after: string | null;
}

/** A rendered file's text and hash are worked out only if they are read. */
class RenderedState implements FileState {
  readonly configType: string;
  readonly slot: string;
  readonly filepath: string;
  readonly value: Value;
  readonly #file: RenderedFile;

  constructor(file: RenderedFile) {
    this.configType = file.target.config.configType;
    this.slot = file.target.slot.key;
    this.filepath = file.target.slot.filepath;
    this.value = file.value;
    this.#file = file;
  }

  get hash(): string {
    return this.#file.hash;
  }

  get text(): string {
    return this.#file.text;
  }
}

export function stateOf(file: RenderedFile): FileState {
  return new RenderedState(file);
}

export function sameSlot(
  a: Pick<FileState, "configType" | "slot">,
  b: Pick<FileState, "configType" | "slot">,
): boolean {
  return a.configType === b.configType && a.slot === b.slot;
}

type Subject = Pick<FileChange, "kind" | "config_type" | "slot">;

/** One path, with the pair of values that was last compared there. */
interface Spot {
  readonly path: string;
  children: Map<string, Spot> | undefined;
  before: Value | undefined;
  after: Value | undefined;
  changes: readonly FileChange[];
}

const NONE: readonly FileChange[] = [];

const spotAt = (path: string): Spot => ({
  path,
  children: undefined,
  before: undefined,
  after: undefined,
  changes: NONE,
});

export type ValueDiffer = (before: Value | undefined, after: Value | undefined) => readonly FileChange[];

/**
 * Compares as `diffValues` does. Devices that follow one another share most of their containers, so a pair that was
 * just compared at the same path costs nothing, and gives the very same change objects.
 */
export function createValueDiffer(subject: Subject): ValueDiffer {
  const compare = (spot: Spot, before: Value | undefined, after: Value | undefined): readonly FileChange[] => {
    if (Object.is(before, spot.before) && Object.is(after, spot.after)) return spot.changes;
    if (isMap(before) && isMap(after)) spot.changes = compareMaps(spot, before, after);
    else if (sameValue(before, after)) spot.changes = NONE;
    else spot.changes = [{ ...subject, path: spot.path, before: textOf(before), after: textOf(after) }];
    spot.before = before;
    spot.after = after;
    return spot.changes;
  };

  const compareMaps = (spot: Spot, before: ValueMap, after: ValueMap): readonly FileChange[] => {
    const changes: FileChange[] = [];
    const visit = (key: string, old: Value | undefined, next: Value | undefined): void => {
      spot.children ??= new Map();
      let child = spot.children.get(key);
      if (!child) {
        child = spotAt(spot.path + toPointer([key]));
        spot.children.set(key, child);
      }
      for (const change of compare(child, old, next)) changes.push(change);
    };
    let shared = 0;
    for (const [key, next] of after) {
      const old = before.get(key);
      if (old !== undefined) shared++;
      if (!Object.is(old, next)) visit(key, old, next);
    }
    if (shared < before.size) for (const [key, old] of before) if (!after.has(key)) visit(key, old, undefined);
    return changes;
  };

  const root = spotAt("");
  return (before, after) => compare(root, before, after);
}

function textOf(value: Value | undefined): string | null {
  return value === undefined ? null : printValue(value);
}

export type FileDiffer = (before: readonly FileState[], after: readonly FileState[]) => FileChange[];

/** Compares two sets of a device's files. Keep one for a run over many devices, with like devices side by side. */
export function createDiffer(): FileDiffer {
  const differs = new Map<string, ValueDiffer>();

  const compareContent = (old: FileState, next: FileState): readonly FileChange[] => {
    const place = { config_type: next.configType, slot: next.slot };
    if (typeof old.value !== "string" && typeof next.value !== "string") {
      const key = `${next.configType}/${next.slot}`;
      const differ = differs.get(key) ?? createValueDiffer({ kind: "value", ...place });
      differs.set(key, differ);
      const changes = differ(old.value, next.value);
      if (changes.length > 0) return changes;
    }
    return diffLines(old.text, next.text).map((hunk) => ({ kind: "text", ...place, path: "", ...hunk }));
  };

  return (before, after) => {
    const changes: FileChange[] = [];
    const moved = ({ configType, slot }: FileState, from: string | null, to: string | null): void => {
      changes.push({ kind: "file", config_type: configType, slot, path: "", before: from, after: to });
    };
    for (const next of after) {
      const old = before.find((file) => sameSlot(file, next));
      if (old?.filepath !== next.filepath) moved(next, old?.filepath ?? null, next.filepath);
      if (old && old.hash !== next.hash) for (const change of compareContent(old, next)) changes.push(change);
    }
    for (const old of before) if (!after.some((file) => sameSlot(file, old))) moved(old, old.filepath, null);
    return changes;
  };
}
