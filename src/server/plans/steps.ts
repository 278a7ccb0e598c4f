import type { Plan, ServerChange } from "../../protocol/plan.ts";
import type { Context } from "../context.ts";
import { defaultRevision } from "../revisions/store.ts";
import type { RolloutRow } from "../rollouts/row.ts";
import { inBatches } from "../store/batches.ts";
import { changesDevice, type HeldPlan, type Step } from "./held.ts";
import { awaitsMove, sameLabels } from "./moves.ts";
import type { Verdict } from "./outcome.ts";
import type { Candidate } from "./roster.ts";
import { discardedDeployment, discardedLabels } from "./server-changes.ts";

export interface Aim {
  readonly fromFolder: boolean;
  /** Absent where the plan makes the revision. */
  readonly revisionId: string | undefined;
  readonly wholeFleet: boolean;
  isChosen(candidate: Candidate): boolean;
  readonly open: RolloutRow | undefined;
}

export interface Work {
  readonly steps: Step[];
  readonly rollout: HeldPlan["rollout"];
  readonly counts: Pick<Plan["devices"], "deployed" | "unchanged" | "later">;
  readonly serverChanges: ServerChange[];
}

/** Decides what happens to each device, and whether that takes a rollout beyond the one that is under way. */
export async function planSteps(ctx: Context, verdicts: readonly Verdict[], aim: Aim): Promise<Work> {
  const steps: Step[] = [];
  const serverChanges: ServerChange[] = [];
  const counts = { deployed: 0, unchanged: 0, later: 0 };
  const carrier = aim.open?.revision_id === aim.revisionId ? aim.open : undefined;
  const isDefault = aim.revisionId !== undefined && aim.revisionId === defaultRevision(ctx)?.id;
  let needed = aim.revisionId === undefined || (aim.wholeFleet && !isDefault && !carrier?.whole_fleet);
  let carried = false;

  for await (const batch of inBatches(verdicts)) {
    for (const verdict of batch) {
      const { candidate, deploys } = verdict;
      const { row, intended, stored } = candidate;
      const ofDeployment = discardedDeployment(ctx, candidate);
      if (row?.pinned || (ofDeployment && !candidate.given && !aim.isChosen(candidate))) continue;
      const step = stepOf(verdict, aim);
      counts[step.moves === "later" ? "later" : deploys ? "deployed" : "unchanged"]++;
      if (step.moves || step.record || changesDevice(step)) steps.push(step);

      const discarded = [aim.fromFolder ? discardedLabels(ctx, candidate) : undefined, ofDeployment];
      serverChanges.push(...discarded.filter((change) => change !== undefined));

      if (!row || !intended || !sameLabels(intended, stored)) needed = true;
      else if (step.moves === "now" && !needed) {
        if (carrier && awaitsMove(ctx, carrier, row.id)) carried = true;
        else needed = true;
      }
    }
  }
  const rollout = needed ? "needed" : carried && carrier?.status === "staged" ? "staged" : "none";
  return { steps, rollout, counts, serverChanges };
}

function stepOf({ candidate, deploys, dropped }: Verdict, { fromFolder, revisionId, isChosen }: Aim): Step {
  const { device, row, stored, applied, group, groupBefore } = candidate;
  const newTags = row !== undefined && row.tags !== stored.tags;
  const newMetadata = row !== undefined && row.metadata !== stored.metadata;
  const stays = row !== undefined && row.revision_id === revisionId && !deploys && dropped.length === 0;
  const named = device.group === undefined ? null : (group ?? null);
  const isRecorded = applied?.name === device.name && sameLabels(applied, stored) && applied.group_path === named;
  return {
    name: device.name,
    id: row?.id,
    tags: stored.tags,
    metadata: stored.metadata,
    moves: stays && !newTags && !newMetadata ? undefined : isChosen(candidate) ? "now" : "later",
    newTags,
    newMetadata,
    dropped,
    newGroup: group === groupBefore ? undefined : (group ?? null),
    restores: Boolean(row?.archived_at),
    renames: row !== undefined && row.name !== device.name,
    record: fromFolder && !isRecorded ? { group: named } : undefined,
  };
}
