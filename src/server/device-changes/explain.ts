import { type Problem, warning } from "../../document/problem.ts";
import { explainFile } from "../../fleet/explain.ts";
import { findTarget } from "../../fleet/target.ts";
import type { Explanation } from "../../protocol/device-file.ts";
import { conflict } from "../api/error.ts";
import type { Context } from "../context.ts";
import { findDeployment } from "../deployments/row.ts";
import type { DeviceRow } from "../devices/row.ts";
import { localEditsOf } from "../local-edits/record.ts";
import { openDevice } from "./change.ts";

/** Where the robot's own file is not the one that is explained. */
function caveats(ctx: Context, device: DeviceRow, filepath: string): Problem[] {
  const notes: string[] = [];
  if (device.ahead_deployment_id) notes.push("the robot runs a deployment that this server does not know");
  else if (device.activated_at && device.target_deployment_id !== device.current_deployment_id) {
    notes.push("these are the values of its target deployment, which the robot does not run yet");
  }
  if (localEditsOf(ctx, device.id).some((edit) => edit.filepath === filepath && edit.resolution === null)) {
    notes.push(`${filepath} has a local edit on the robot`);
  }
  return notes.map((note) => warning(note, { devices: [device.name] }));
}

export async function explainDevice(
  ctx: Context,
  device: DeviceRow,
  configType: string,
  { slot, path }: { slot?: string; path?: string },
): Promise<Explanation> {
  const target = findDeployment(ctx, device.target_deployment_id);
  if (target?.revision_id === null) {
    const made = `${target.id}, by ${target.author}: ${target.description}`;
    throw conflict("hand_made", `device "${device.name}" has a hand-made deployment, which has no layers (${made})`);
  }
  const { fleet, inputs } = await openDevice(ctx, device);
  const explanation = await explainFile(fleet, inputs, findTarget(fleet, configType, slot), path);
  const problems = [...explanation.problems, ...caveats(ctx, device, explanation.filepath)];
  return { object: "explanation", ...explanation, problems };
}
