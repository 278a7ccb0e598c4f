import type { Value } from "../../document/value.ts";
import type { RenderedFile } from "../model.ts";
import { diffLines } from "./lines.ts";
import { createValueDiffer, type ValueDiffer } from "./value-differ.ts";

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
