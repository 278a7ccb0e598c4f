import { fromPlain } from "../../document/plain.ts";
import type { Value } from "../../document/value.ts";
import { parseValue } from "../../document/value-text.ts";
import type { FileChange } from "../../fleet/plan/changes.ts";
import { createValueDiffer } from "../../fleet/plan/value-differ.ts";
import type { AuditChange } from "../audit/record.ts";
import type { StoredInputs, StoredPatchEntry } from "../devices/inputs.ts";

/** What differs in a device's own tags and metadata. */
export function inputChanges(before: StoredInputs, after: StoredInputs): readonly FileChange[] {
  if (before.tags === after.tags && before.metadata === after.metadata) return [];
  const read = ({ tags, metadata }: StoredInputs): Value =>
    fromPlain({ tags: parseValue(tags), metadata: parseValue(metadata) });
  return createValueDiffer({ kind: "device" })(read(before), read(after));
}

export function entryKey({ config_type, slot, path }: Pick<StoredPatchEntry, "config_type" | "slot" | "path">): string {
  return `${config_type}\0${slot}\0${path}`;
}

/** The patch entries that differ. A side is `null` where there is no entry, or one that removes the key. */
export function patchChanges(before: StoredInputs, after: StoredInputs): FileChange[] {
  const [old, next] = [before, after].map(
    ({ patch }) => new Map((JSON.parse(patch) as StoredPatchEntry[]).map((entry) => [entryKey(entry), entry])),
  ) as [Map<string, StoredPatchEntry>, Map<string, StoredPatchEntry>];
  return [...new Map([...old, ...next])]
    .filter(([key]) => old.get(key)?.value !== next.get(key)?.value)
    .map(([key, { config_type, slot, path }]) => ({
      kind: "value",
      config_type,
      slot,
      path,
      before: old.get(key)?.value ?? null,
      after: next.get(key)?.value ?? null,
    }));
}

/** A change to one device may say much more than one that is repeated for ten thousand. */
const ROOM = 32_000;
const LONGEST_SIDE = 2000;

function auditChange({ kind, config_type, slot, path, before, after }: FileChange, longest: number): AuditChange {
  const plain = kind !== "value" && kind !== "device";
  const side = (text: string | null): string | null => {
    if (text === null) return null;
    if (text.length > longest) return JSON.stringify(`${text.slice(0, longest).toWellFormed()}…`);
    return plain ? JSON.stringify(text) : text;
  };
  return {
    ...(config_type !== undefined && { config_type }),
    ...(slot !== undefined && slot !== "default" && { slot }),
    path: kind === "release" ? "/release" : path,
    before: side(before),
    after: side(after),
  };
}

/**
 * Fits changes into about `room` characters. Long values are cut. If that is not enough, the values go, and then the
 * last steps of the paths: an entry with neither side says that something at or below its path changed.
 */
export function auditChanges(changes: readonly FileChange[], room = ROOM): AuditChange[] {
  const fits = (list: AuditChange[]): boolean => list.length * 30 <= room && JSON.stringify(list).length <= room;
  let list: AuditChange[] = [];
  for (const longest of [LONGEST_SIDE, 40]) {
    list = changes.map((change) => auditChange(change, longest));
    if (fits(list)) return list;
  }
  for (let depth = list.reduce((most, { path }) => Math.max(most, path.split("/").length), 1); depth > 0; depth--) {
    const folded = new Map<string, AuditChange>();
    for (const change of list) {
      const path = change.path.split("/", depth).join("/");
      folded.set(`${change.config_type}\0${change.slot}\0${path}`, { ...change, path, before: null, after: null });
    }
    list = [...folded.values()];
    if (fits(list)) break;
  }
  return list;
}
