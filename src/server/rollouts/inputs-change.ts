import { diffValues } from "../../document/diff.ts";
import { removeAt, sameValue, setAt, type Value, type ValueMap, valueAt } from "../../document/value.ts";
import { parseValue, printValue } from "../../document/value-text.ts";
import type { StoredInputs, StoredPatchEntry } from "../devices/inputs.ts";
import { entryKey } from "../lifecycle/changes.ts";

type Pair = readonly [before: string, after: string];

/** What an apply changes in one device's own inputs, in their stored form. */
export interface InputsChange {
  readonly tags?: Pair;
  readonly metadata?: Pair;
  readonly dropped?: readonly StoredPatchEntry[];
}

/** Makes the changes from `from` to `to`, except where someone has set another value since: the later word holds. */
function merge(present: string, from: string, to: string, print: (value: Value) => string): string {
  if (present === from) return to;
  let value = parseValue(present);
  for (const { path, before, after } of diffValues(parseValue(from), parseValue(to))) {
    if (!sameValue(valueAt(value, path), before)) continue;
    value = after === undefined ? removeAt(value, path) : setAt(value, path, after);
  }
  return print(value);
}

function printTags(tags: Value): string {
  return JSON.stringify(Object.fromEntries([...(tags as ValueMap)].sort(([a], [b]) => (a < b ? -1 : 1))));
}

export function makeChange(inputs: StoredInputs, stored: string | null): StoredInputs {
  const { tags, metadata, dropped }: InputsChange = JSON.parse(stored ?? "{}");
  const kept = (entry: StoredPatchEntry): boolean =>
    !dropped?.some((gone) => entryKey(gone) === entryKey(entry) && gone.value === entry.value);
  return {
    tags: tags ? merge(inputs.tags, ...tags, printTags) : inputs.tags,
    metadata: metadata ? merge(inputs.metadata, ...metadata, printValue) : inputs.metadata,
    patch: dropped ? JSON.stringify((JSON.parse(inputs.patch) as StoredPatchEntry[]).filter(kept)) : inputs.patch,
  };
}

export function undoChange(inputs: StoredInputs, stored: string | null): StoredInputs {
  const { tags, metadata, dropped }: InputsChange = JSON.parse(stored ?? "{}");
  const restore = (gone: readonly StoredPatchEntry[]): string => {
    const entries = JSON.parse(inputs.patch) as StoredPatchEntry[];
    const taken = new Set(entries.map(entryKey));
    const all = [...gone.filter((entry) => !taken.has(entryKey(entry))), ...entries];
    return JSON.stringify(all.sort((a, b) => Date.parse(a.created_at) - Date.parse(b.created_at)));
  };
  return {
    tags: tags ? merge(inputs.tags, tags[1], tags[0], printTags) : inputs.tags,
    metadata: metadata ? merge(inputs.metadata, metadata[1], metadata[0], printValue) : inputs.metadata,
    patch: dropped ? restore(dropped) : inputs.patch,
  };
}
