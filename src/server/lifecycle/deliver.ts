import type { Problem } from "../../document/problem.ts";
import type { RenderedFile } from "../../fleet/model.ts";
import { createDiffer, type FileChange, type FileDiffer, type FileState, stateOf } from "../../fleet/plan/changes.ts";
import type { Cause } from "../audit/record.ts";
import type { Context } from "../context.ts";
import { type DeploymentRow, findDeployment, getDeployment } from "../deployments/row.ts";
import type { DeviceRow } from "../devices/row.ts";
import { getRevision, schemaIdsOf } from "../revisions/store.ts";
import { auditChanges, inputChanges } from "./changes.ts";
import { insertDeployment, type NewDeployment, sendDeployment } from "./create.ts";
import { deployedStates, renderPositions, type StoredSources, sameFiles, storeFile } from "./files.ts";
import type { Position } from "./position.ts";

export interface Move {
  readonly device: DeviceRow;
  readonly position: Position;
  /** Send this deployment's very files again, and render nothing. */
  readonly copyOf?: DeploymentRow;
}

/** What a move would do to a device. It holds for as long as the device keeps the version that `device` has. */
export interface Delivery extends Move {
  readonly valid: boolean;
  readonly problems: readonly Problem[];
  readonly files: readonly RenderedFile[];
  readonly states: readonly FileState[];
  readonly releaseId: string;
  /** By config type. Absent for a copy. */
  readonly schemaIds: ReadonlyMap<string, string> | undefined;
  /** From the device's target: its files, and its own tags and metadata. */
  readonly changes: readonly FileChange[];
  /** False where the target already is these files of this release. */
  readonly deploys: boolean;
}

/** Renders, validates and compares, and writes nothing. A move needs a revision, unless it is a copy. */
export async function prepareDeliveries(
  ctx: Context,
  moves: readonly Move[],
  differ: FileDiffer = createDiffer(),
): Promise<Delivery[]> {
  const named = <T>(pick: (move: Move) => T): { name: string; deployment: T }[] =>
    moves.map((move) => ({ name: move.device.name, deployment: pick(move) }));
  const targets = named(({ device }) => findDeployment(ctx, device.target_deployment_id));
  const before = await deployedStates(ctx, targets);
  const copies = await deployedStates(
    ctx,
    named(({ copyOf }) => copyOf),
  );
  const rendered = await renderPositions(
    ctx,
    moves.map(({ device, position, copyOf }) => (copyOf ? undefined : { name: device.name, position })),
  );
  const revisionIds = new Set(
    moves.flatMap(({ position, copyOf }) => (copyOf ? [] : (position.revision_id as string))),
  );
  const revisions = new Map(
    [...revisionIds].map((id) => [id, { releaseId: getRevision(ctx, id).release_id, schemaIds: schemaIdsOf(ctx, id) }]),
  );
  return moves.map((move, i) => {
    const { device, position, copyOf } = move;
    const { valid = true, problems = [], files = [] } = rendered[i] ?? {};
    const [target, old] = [targets[i]?.deployment, before[i] as FileState[]];
    const states = copyOf ? (copies[i] as FileState[]) : files.map(stateOf);
    const revision = copyOf ? undefined : revisions.get(position.revision_id as string);
    const releaseId = (copyOf?.release_id ?? revision?.releaseId) as string;
    const handMade = copyOf?.revision_id === null;
    const same = target
      ? target.release_id === releaseId && (target.revision_id === null) === handMade && sameFiles(old, states)
      : states.length === 0;
    const changes = valid ? [...inputChanges(device, position), ...differ(old, states)] : [];
    const deploys = !same || device.ahead_deployment_id !== null;
    return { ...move, valid, problems, files, states, releaseId, schemaIds: revision?.schemaIds, changes, deploys };
  });
}

export interface DeliverOptions
  extends Pick<
    NewDeployment,
    "stage" | "rolloutId" | "undoesAfter" | "overwriteLocalEdits" | "changes" | "sharedChanges"
  > {
  readonly description: string;
  readonly sources?: StoredSources;
}

/** Stores a valid delivery's files and makes its deployment. Call it in a transaction that checked the device's version. */
export function deliver(ctx: Context, cause: Cause, delivery: Delivery, options: DeliverOptions): DeploymentRow {
  const { device, position, copyOf, files, releaseId, schemaIds } = delivery;
  if (!delivery.valid) throw new Error(`an invalid config was about to be deployed to ${device.id}`);
  const { sources = new Map(), ...rest } = options;
  const changes = options.changes ?? (options.sharedChanges ? undefined : auditChanges(delivery.changes));
  const revisionId = copyOf?.revision_id === null ? undefined : (position.revision_id as string);
  const store = (): string[] =>
    files.map((file) => storeFile(ctx, schemaIds?.get(file.target.config.configType) as string, file, sources));
  const deployment = insertDeployment(ctx, cause, device, {
    ...rest,
    deviceId: device.id,
    releaseId,
    instanceIds: copyOf ? JSON.parse(copyOf.instance_ids) : store(),
    parentId: device.target_deployment_id,
    revisionId,
    inputs: position,
    changes,
  });
  if (options.stage) return deployment;
  sendDeployment(ctx, device, deployment, position);
  return getDeployment(ctx, deployment.id);
}
