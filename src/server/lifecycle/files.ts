import { deltaOfSplices } from "../../document/delta.ts";
import type { RenderedDevice, RenderedFile } from "../../fleet/model.ts";
import { type FileState, stateOf } from "../../fleet/plan/changes.ts";
import { renderDevices } from "../../fleet/render.ts";
import type { Context } from "../context.ts";
import type { DeploymentRow } from "../deployments/row.ts";
import { readInputs } from "../devices/inputs.ts";
import { ensureInstance, type InstanceFile, instanceFiles } from "../instances/store.ts";
import { instanceValue } from "../queries/values.ts";
import { loadRevision } from "../revisions/store.ts";
import { getContent, putContent, putDelta } from "../store/contents.ts";
import { firstPosition, type Position } from "./position.ts";

export interface Placed {
  readonly name: string;
  readonly position: Position;
}

/** Renders each on its own revision. The result is `undefined` for one that has none. */
export async function renderPositions(
  ctx: Context,
  devices: readonly (Placed | undefined)[],
  options?: { trusted?: boolean },
): Promise<(RenderedDevice | undefined)[]> {
  const results = devices.map((): RenderedDevice | undefined => undefined);
  for (const [revisionId, indexes] of Map.groupBy(devices.keys(), (i) => devices[i]?.position.revision_id)) {
    if (!revisionId) continue;
    const inputs = indexes.map((i) => devices[i] as Placed).map(({ name, position }) => readInputs(name, position));
    let done = 0;
    for await (const rendered of renderDevices(await loadRevision(ctx, revisionId), inputs, options)) {
      results[indexes[done++] as number] = rendered;
    }
  }
  return results;
}

export async function storedState(ctx: Context, file: InstanceFile): Promise<FileState> {
  const { config_type: configType, slot, filepath, hash } = file;
  return { configType, slot, filepath, hash, value: await instanceValue(ctx, file), text: getContent(ctx, hash) };
}

/** Each deployment's files with their values. Rendering again is far quicker than parsing, where it gives the same bytes. */
export async function deployedStates(
  ctx: Context,
  deployments: readonly { name: string; deployment: DeploymentRow | undefined }[],
): Promise<FileState[][]> {
  const placed = deployments.map(({ name, deployment }) =>
    deployment?.revision_id ? { name, position: firstPosition(ctx, deployment) } : undefined,
  );
  const rendered = await renderPositions(ctx, placed, { trusted: true });
  const all: FileState[][] = [];
  for (const [i, { deployment }] of deployments.entries()) {
    const again = rendered[i]?.files.map(stateOf) ?? [];
    const states: FileState[] = [];
    for (const file of instanceFiles(ctx, deployment?.instance_ids ?? "[]")) {
      const known = again.find(({ filepath, hash }) => filepath === file.filepath && hash === file.hash);
      states.push(known ?? (await storedState(ctx, file)));
      if (!known) await new Promise(setImmediate);
    }
    all.push(states);
  }
  return all;
}

type Content = Pick<FileState, "filepath" | "hash">;

export function sameFiles(a: readonly Content[], b: readonly Content[]): boolean {
  const holds = ({ filepath, hash }: Content): boolean => b.some((to) => to.filepath === filepath && to.hash === hash);
  return a.length === b.length && a.every(holds);
}

/** The hashes of the sources that the open transaction has stored. */
export type StoredSources = Map<string, string>;

/** Stores a rendered file as its difference from its source, and gives its instance's id. */
export function storeFile(ctx: Context, schemaId: string, file: RenderedFile, sources: StoredSources): string {
  const base = sources.get(file.source) ?? putContent(ctx, file.source);
  sources.set(file.source, base);
  if (file.hash !== base) putDelta(ctx, file.hash, base, deltaOfSplices(file.source.length, file.splices));
  return ensureInstance(ctx, schemaId, file.target.slot.key, file.hash);
}
