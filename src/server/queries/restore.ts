import { InputError } from "../../document/problem.ts";
import type { Device, Fleet, Target } from "../../fleet/model.ts";
import type { FileState } from "../../fleet/plan/changes.ts";
import { renderDevices } from "../../fleet/render.ts";
import type { Context } from "../context.ts";
import type { DeploymentRow } from "../deployments/row.ts";
import { getInputs, hashOfInputs, readInputs, type StoredInputs } from "../devices/inputs.ts";
import type { InstanceFile } from "../instances/store.ts";
import { loadRevision } from "../revisions/store.ts";
import { inBatches } from "../store/batches.ts";
import { getContent } from "../store/contents.ts";
import type { Making } from "./devices.ts";
import { deploymentValues, instanceValue } from "./values.ts";

export interface Wanted {
  readonly name: string;
  readonly deployment: Making;
  /** Those of its files whose values are needed. */
  readonly files: readonly InstanceFile[];
  /** Inputs that are parsed already, and are likely the deployment's too. */
  readonly like?: { readonly stored: StoredInputs; readonly device: Device };
}

/** A stored file with a value that came from elsewhere, or that nobody will read. */
export function storedState(ctx: Context, file: InstanceFile, value: FileState["value"] = null): FileState {
  const { config_type: configType, slot, filepath, hash } = file;
  return {
    configType,
    slot,
    filepath,
    hash,
    value,
    get text() {
      return getContent(ctx, hash);
    },
  };
}

/**
 * The values of stored files. Rendering a deployment's inputs again is far cheaper than parsing its files, and gives
 * values that share their containers. Where a render does not have the stored hash, the file is parsed.
 */
export async function restoreFiles(ctx: Context, wanted: readonly Wanted[]): Promise<Map<InstanceFile, FileState>> {
  const states = new Map<InstanceFile, FileState>();
  const needed = wanted.filter(({ files }) => files.length > 0);
  const byRevision = Map.groupBy(needed, ({ deployment }) => deployment.inputs_hash && deployment.revision_id);
  for (const [revisionId, group] of byRevision) {
    const fleet = revisionId && (await loadRevision(ctx, revisionId).catch(unlessBadInput));
    if (fleet) await renderAgain(ctx, fleet, group, states);
  }
  const unrendered = needed.flatMap(({ files }) => files.filter((file) => !states.has(file)));
  for await (const batch of inBatches(unrendered, 1)) {
    for (const file of batch) states.set(file, storedState(ctx, file, await instanceValue(ctx, file)));
  }
  return states;
}

/** A later version may refuse what an old revision holds. Its stored files are still good. */
function unlessBadInput(cause: unknown): undefined {
  if (!(cause instanceof InputError)) throw cause;
}

async function renderAgain(
  ctx: Context,
  fleet: Fleet,
  group: readonly Wanted[],
  states: Map<InstanceFile, FileState>,
): Promise<void> {
  const targets = fleet.targets.filter((target) =>
    group.some(({ files }) => files.some((file) => holds(target, file))),
  );
  const options = { trusted: true, only: targets.length === 1 ? targets[0] : undefined };
  const devices = group.values().map((wanted) => deviceOf(ctx, wanted));
  // Hashing a render costs as much as making it. Of the devices that a rollout rendered from the same tags and no
  // patch, one shows that this version of the renderer still gives the same bytes.
  let proven: string | undefined;
  let next = 0;
  for await (const { device, files } of renderDevices(fleet, devices, options)) {
    const wanted = group[next++] as Wanted;
    const isPlain = wanted.deployment.rollout_id !== null && !device.patch?.length;
    const kind = isPlain ? [...device.tags, wanted.files.map(({ filepath }) => filepath)].join("\0") : undefined;
    const isProven = kind !== undefined && kind === proven;
    for (const file of wanted.files) {
      const same = files.find(({ target }) => holds(target, file));
      if (same && (isProven || same.hash === file.hash)) states.set(file, storedState(ctx, file, same.value));
    }
    proven = wanted.files.every((file) => states.has(file)) ? kind : undefined;
  }
}

function holds({ config, slot }: Target, file: InstanceFile): boolean {
  return config.configType === file.config_type && slot.key === file.slot;
}

function deviceOf(ctx: Context, { name, deployment: { inputs_hash: hash }, like }: Wanted): Device {
  return like && hashOfInputs(like.stored) === hash ? like.device : readInputs(name, getInputs(ctx, hash as string));
}

/** One deployment's files, read from what is stored. */
export async function deploymentStates(ctx: Context, deployment: DeploymentRow | undefined): Promise<FileState[]> {
  const files = deployment ? await deploymentValues(ctx, deployment) : [];
  return files.map(({ file, value }) => storedState(ctx, file, value));
}
