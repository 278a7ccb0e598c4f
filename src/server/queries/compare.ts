import { createDiffer, type FileChange } from "../../fleet/plan/changes.ts";
import type { Comparison } from "../../protocol/query.ts";
import { notFound } from "../api/error.ts";
import { findConfigType } from "../config-types/store.ts";
import type { Context } from "../context.ts";
import { type DeploymentRow, findDeployment } from "../deployments/row.ts";
import { getInputs, type StoredInputs } from "../devices/inputs.ts";
import { type DeviceRow, getDevice } from "../devices/row.ts";
import { inputChanges } from "../lifecycle/changes.ts";
import { getRelease } from "../releases/store.ts";
import { deploymentStates } from "./restore.ts";

export interface Sides {
  readonly from: string;
  readonly to?: string | undefined;
  readonly config_type?: string | undefined;
  readonly slot?: string | undefined;
}

interface Side {
  readonly device: DeviceRow;
  readonly deployment: DeploymentRow | undefined;
  readonly inputs: StoredInputs | undefined;
}

/** Each side is a deployment, or a device for its target. With no `to`: from what a device runs to its target. */
export async function compare(ctx: Context, { from, to, config_type, slot }: Sides): Promise<Comparison> {
  const first = readSide(ctx, from);
  const { device } = first;
  const isDevice = first.deployment?.id !== from;
  const before =
    to === undefined && isDevice ? sideOf(ctx, device, findDeployment(ctx, device.current_deployment_id)) : first;
  const after = readSide(ctx, to ?? device.id);

  const [old, next] = [before, after].map(
    ({ deployment }) => deployment && getRelease(ctx, deployment.release_id).version,
  );
  const ofRelease: FileChange[] =
    old && next && old !== next ? [{ kind: "release", path: "", before: old, after: next }] : [];
  const ofInputs = before.inputs && after.inputs ? inputChanges(before.inputs, after.inputs) : [];
  const ofFiles = createDiffer()(
    await deploymentStates(ctx, before.deployment),
    await deploymentStates(ctx, after.deployment),
  );
  if (config_type !== undefined && !findConfigType(ctx, config_type)) throw notFound("config type", config_type);
  const changes = [...ofInputs, ...ofRelease, ...ofFiles].filter(
    (change) => (config_type ?? change.config_type) === change.config_type && (slot ?? change.slot) === change.slot,
  );
  return { object: "comparison", from: present(before), to: present(after), changes };
}

function readSide(ctx: Context, key: string): Side {
  const deployment = findDeployment(ctx, key);
  const device = getDevice(ctx, deployment?.device_id ?? key);
  if (deployment) return sideOf(ctx, device, deployment);
  return { device, deployment: findDeployment(ctx, device.target_deployment_id), inputs: device };
}

function sideOf(ctx: Context, device: DeviceRow, deployment: DeploymentRow | undefined): Side {
  return { device, deployment, inputs: deployment?.inputs_hash ? getInputs(ctx, deployment.inputs_hash) : undefined };
}

function present({ device, deployment }: Side): Comparison["from"] {
  return { device_id: device.id, name: device.name, deployment_id: deployment?.id ?? null };
}
