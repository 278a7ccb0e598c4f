import { fromPointer, toPointer } from "../../document/pointer.ts";
import type { ValueMap } from "../../document/value.ts";
import { parseValue, printOptional, printValue } from "../../document/value-text.ts";
import type { Device } from "../../fleet/model.ts";
import type { Context } from "../context.ts";
import { getContent, hashOf, putContent } from "../store/contents.ts";

/** What, with a revision, makes a device's files; as the columns of `devices` hold it. */
export interface StoredInputs {
  readonly tags: string;
  readonly metadata: string;
  readonly patch: string;
}

export interface StoredPatchEntry {
  readonly config_type: string;
  readonly slot: string;
  readonly path: string;
  /** Value text; `null` removes the key. */
  readonly value: string | null;
  readonly author: string;
  readonly reason: string;
  readonly created_at: string;
}

export function storeInputs({ tags, metadata, patch = [] }: Omit<Device, "name">): StoredInputs {
  const entries = patch.map(
    (entry): StoredPatchEntry => ({
      config_type: entry.configType,
      slot: entry.slot,
      path: toPointer(entry.path),
      value: printOptional(entry.value),
      author: entry.author,
      reason: entry.reason,
      created_at: entry.createdAt,
    }),
  );
  return {
    tags: JSON.stringify(Object.fromEntries([...tags].sort(([a], [b]) => (a < b ? -1 : 1)))),
    metadata: printValue(metadata),
    patch: JSON.stringify(entries),
  };
}

/** The device as the renderer takes it. */
export function readInputs(name: string, stored: StoredInputs): Device {
  return {
    name,
    tags: new Map(Object.entries(JSON.parse(stored.tags) as Record<string, string>)),
    metadata: parseValue(stored.metadata) as ValueMap,
    patch: (JSON.parse(stored.patch) as StoredPatchEntry[]).map((entry) => ({
      configType: entry.config_type,
      slot: entry.slot,
      path: fromPointer(entry.path),
      value: entry.value === null ? undefined : parseValue(entry.value),
      author: entry.author,
      reason: entry.reason,
      createdAt: entry.created_at,
    })),
  };
}

/** None of them holds a line end. */
function joinInputs({ tags, metadata, patch }: StoredInputs): string {
  return [tags, metadata, patch].join("\n");
}

export function hashOfInputs(inputs: StoredInputs): string {
  return hashOf(joinInputs(inputs));
}

/** Keeps inputs for good, once however many deployments share them, and gives their hash. */
export function putInputs(ctx: Context, inputs: StoredInputs): string {
  return putContent(ctx, joinInputs(inputs));
}

export function getInputs(ctx: Context, hash: string): StoredInputs {
  const [tags = "", metadata = "", patch = ""] = getContent(ctx, hash).split("\n");
  return { tags, metadata, patch };
}
