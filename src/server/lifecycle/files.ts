import { deltaOfSplices } from "../../document/delta.ts";
import type { RenderedDevice, RenderedFile } from "../../fleet/model.ts";
import type { FileState } from "../../fleet/plan/changes.ts";
import { renderDevices } from "../../fleet/render.ts";
import type { Context } from "../context.ts";
import type { DeploymentRow } from "../deployments/row.ts";
import { readInputs } from "../devices/inputs.ts";
import { ensureInstance, type InstanceFile, instanceFiles } from "../instances/store.ts";
import { restoreFiles, storedState as stateOfStored } from "../queries/restore.ts";
import { instanceValue } from "../queries/values.ts";
import { loadRevision } from "../revisions/store.ts";
import { putContent, putDelta } from "../store/contents.ts";
import type { Position } from "./position.ts";

export interface Placed {
  readonly name: string;
  readonly position: Position;
}

/** Renders each on its own revision. The result is `undefined` for one that has none. */
export async function renderPositions(
  ctx: Context,
  devices: readonly (Placed | undefined)[],
): Promise<(RenderedDevice | undefined)[]> {
  const results = devices.map((): RenderedDevice | undefined => undefined);
  for (const [revisionId, indexes] of Map.groupBy(devices.keys(), (i) => devices[i]?.position.revision_id)) {
    if (!revisionId) continue;
    const inputs = indexes.map((i) => devices[i] as Placed).map(({ name, position }) => readInputs(name, position));
    let done = 0;
    for await (const rendered of renderDevices(await loadRevision(ctx, revisionId), inputs)) {
      results[indexes[done++] as number] = rendered;
    }
  }
  return results;
}

export async function storedState(ctx: Context, file: InstanceFile): Promise<FileState> {
  return stateOfStored(ctx, file, await instanceValue(ctx, file));
}

/** Each deployment's files, with their values. */
export async function deployedStates(
  ctx: Context,
  deployments: readonly { name: string; deployment: DeploymentRow | undefined }[],
): Promise<FileState[][]> {
  const files = deployments.map(({ deployment }) => (deployment ? instanceFiles(ctx, deployment.instance_ids) : []));
  const wanted = deployments.flatMap(({ name, deployment }, i) =>
    deployment ? [{ name, deployment, files: files[i] as InstanceFile[] }] : [],
  );
  const states = await restoreFiles(ctx, wanted);
  return files.map((own) => own.map((file) => states.get(file) as FileState));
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
