import { InputError, isError } from "../../document/problem.ts";
import { createDiffer, type FileState, sameSlot, stateOf } from "../../fleet/plan/changes.ts";
import { renderDevice } from "../../fleet/render.ts";
import type { PlanPreview } from "../../protocol/plan.ts";
import type { Context } from "../context.ts";
import { findDeployment } from "../deployments/row.ts";
import { readInputs } from "../devices/inputs.ts";
import { findDevice, getDevice } from "../devices/row.ts";
import { deploymentStates } from "../queries/restore.ts";
import { plannedFleet } from "./apply.ts";
import { heldPlan } from "./held.ts";

/** One device's files as they are and as a plan would leave them. */
export async function previewPlan(ctx: Context, id: string, idOrName: string): Promise<PlanPreview> {
  const held = heldPlan(ctx, id);
  const step = held.steps.find((each) => each.id === idOrName || each.name === idOrName);
  const row = step ? findDevice(ctx, step.id ?? "") : getDevice(ctx, idOrName);
  const name = step?.name ?? row?.name ?? idOrName;
  const before = await deploymentStates(ctx, findDeployment(ctx, row?.target_deployment_id ?? null));
  let after = before;
  if (step?.moves) {
    const device = readInputs(name, { tags: step.tags, metadata: step.metadata, patch: row?.patch ?? "[]" });
    const patch = device.patch?.filter((entry) => !step.dropped.some((gone) => Bun.deepEquals(gone, entry)));
    const rendered = await renderDevice(await plannedFleet(ctx, held), { ...device, patch });
    if (!rendered.valid) throw new InputError(rendered.problems.filter(isError));
    after = rendered.files.map(stateOf);
  }
  const textIn = (files: readonly FileState[], file: FileState): string | null =>
    files.find((other) => sameSlot(other, file))?.text ?? null;
  const removed = before.filter((file) => textIn(after, file) === null);
  return {
    object: "plan_preview",
    device: name,
    changes: createDiffer()(before, after),
    files: [...after, ...removed].map((file) => ({
      config_type: file.configType,
      slot: file.slot,
      filepath: file.filepath,
      before: textIn(before, file),
      after: textIn(after, file),
    })),
  };
}
