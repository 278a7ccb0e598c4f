import type { PatchEntry } from "../../fleet/model.ts";
import type { Plan } from "../../protocol/plan.ts";
import type { SourceFile } from "../../schema/schema.ts";
import { ApiError } from "../api/error.ts";
import type { Context } from "../context.ts";
import type { Labels } from "./moves.ts";
import type { Premises } from "./stale.ts";

/** What a plan does with one device. The labels are those that it ends with. */
export interface Step extends Labels {
  readonly name: string;
  /** Absent for a device that is still to be created. */
  readonly id: string | undefined;
  /** Whether the rollout takes it, and when. */
  readonly moves: "now" | "later" | undefined;
  readonly newTags: boolean;
  readonly newMetadata: boolean;
  readonly dropped: readonly PatchEntry[];
  /** The group that it goes to, `null` for none; absent where it stays. */
  readonly newGroup: string | null | undefined;
  readonly restores: boolean;
  /** It was renamed on the server, and gets the folder's name back. */
  readonly renames: boolean;
  /** The group that the folder names; absent where what was last applied for the device stays as it is. */
  readonly record: { readonly group: string | null } | undefined;
}

/** A plan that waits to be applied. It holds inputs only: the rollout renders them again. */
export interface HeldPlan {
  readonly plan: Plan;
  readonly premises: Premises;
  /** Absent where the plan makes no revision. */
  readonly files: readonly SourceFile[] | undefined;
  readonly steps: readonly Step[];
  readonly prunedIds: readonly string[];
  /** The chosen devices that the plan names for their local edits. */
  readonly editedIds: readonly string[];
  /** Whether a device is created, restored, renamed, regrouped or pruned, which takes no rollout. */
  readonly changesDevices: boolean;
  /** `staged`: an open rollout has these very moves prepared, so another is needed only to send them. */
  readonly rollout: "needed" | "staged" | "none";
}

/** Whether the step does something that takes no rollout. */
export function changesDevice({ id, restores, renames, newGroup }: Step): boolean {
  return id === undefined || restores || renames || newGroup !== undefined;
}

export function holdPlan(ctx: Context, held: HeldPlan): void {
  const { files = [], steps, premises, plan } = held;
  const size =
    files.reduce((sum, { data }) => sum + data.length, 1000) +
    steps.reduce((sum, { tags, metadata }) => sum + tags.length + metadata.length + 200, 0) +
    JSON.stringify(plan).length +
    premises.devices.size * 150;
  // A plan that is larger than the whole allowance is held alone.
  ctx.plans.set(plan.id, held, { size: Math.min(size, ctx.plans.maxSize) });
}

export function heldPlan(ctx: Context, id: string): HeldPlan {
  const held = ctx.plans.get(id);
  if (held && ctx.now().toISOString() < held.plan.expires_at) return held;
  const why = "Plans last an hour, and until the server restarts or many newer ones are made. Plan again.";
  throw new ApiError(404, "not_found", `there is no plan "${id}". ${why}`, { id });
}
