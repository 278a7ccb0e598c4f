import type { SyncRequest, SyncResponse, TargetDeployment, TargetFile } from "../../protocol/agent.ts";
import type { Context } from "../context.ts";
import { findDeployment, getDeployment } from "../deployments/row.ts";
import { type DeviceRow, getDevice } from "../devices/row.ts";
import { type InstanceFile, instanceFiles } from "../instances/store.ts";
import { resolutionsFor } from "../local-edits/record.ts";
import { isBeingTakenBack } from "../rollouts/track.ts";
import { contentFor } from "./content.ts";
import { describeTarget } from "./target.ts";

/** The deployment that the robot is to move to, if any. */
export function targetIdOf(device: DeviceRow): string | null {
  return device.ahead_deployment_id ? null : device.target_deployment_id;
}

/** Only the device's own deployments: a delta against another's file would tell something about that file. */
function heldFiles(ctx: Context, deviceId: string, { known_id, current, have }: SyncRequest): InstanceFile[] {
  const hashes = new Set(have);
  return [known_id, current?.id]
    .map((id) => (id ? findDeployment(ctx, id) : undefined))
    .flatMap((deployment) => (deployment?.device_id === deviceId ? instanceFiles(ctx, deployment.instance_ids) : []))
    .filter(({ hash }) => hashes.has(hash));
}

function withContents(
  ctx: Context,
  deviceId: string,
  target: TargetDeployment,
  request: SyncRequest,
): TargetDeployment {
  const have = new Set(request.have);
  const held = heldFiles(ctx, deviceId, request);
  const fill = (file: TargetFile): TargetFile => {
    if (have.has(file.hash)) return file;
    const before = held.find(({ config_type, slot }) => config_type === file.config_type && slot === file.slot);
    return { ...file, content: contentFor(ctx, file.hash, before?.hash) };
  };
  return { ...target, files: target.files.map(fill) };
}

export async function answerSync(ctx: Context, deviceId: string, request: SyncRequest): Promise<SyncResponse> {
  const device = getDevice(ctx, deviceId);
  const targetId = targetIdOf(device);
  const resolutions = resolutionsFor(ctx, deviceId);
  const answer = {
    device: { id: device.id, name: device.name },
    target_id: targetId,
    ...(resolutions.length > 0 && { resolutions }),
  };
  if (targetId === null || targetId === request.current?.id || targetId === request.known_id) return answer;
  const target = await describeTarget(ctx, getDeployment(ctx, targetId));
  // Compiling a schema takes a while, and a rollout may have been aborted meanwhile.
  const now = getDevice(ctx, deviceId);
  if (targetIdOf(now) !== targetId) return answerSync(ctx, deviceId, request);
  if (isBeingTakenBack(ctx, now)) return { ...answer, target_id: null };
  return { ...answer, target: withContents(ctx, deviceId, target, request) };
}
