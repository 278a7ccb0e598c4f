import { toPointer } from "../../document/pointer.ts";
import { listNames } from "../../document/problem.ts";
import { loadFolder } from "../../fleet/load.ts";
import type { Fleet } from "../../fleet/model.ts";
import type { Applied, ApplyRequest, Plan } from "../../protocol/plan.ts";
import { memoryReader } from "../../schema/disk.ts";
import { conflict } from "../api/error.ts";
import { type Cause, recordAudit } from "../audit/record.ts";
import type { Context } from "../context.ts";
import { getDevice } from "../devices/row.ts";
import { ensureGitCommit } from "../git-commits/store.ts";
import { clearWay } from "../local-edits/decide.ts";
import { getRelease } from "../releases/store.ts";
import { createRevision, markAsApplied } from "../revisions/create.ts";
import { getRevision, loadRevision, type RevisionRow } from "../revisions/store.ts";
import { createRollout, type RolloutMove } from "../rollouts/create.ts";
import { transaction } from "../store/transaction.ts";
import { recordAppliedDevice } from "./applied-devices.ts";
import { changeDevices } from "./change-devices.ts";
import { type HeldPlan, heldPlan, type Step } from "./held.ts";
import { checkPremises } from "./stale.ts";

/** Stores all that a plan says, or nothing. The rollout that it starts then makes the deployments. */
export async function applyPlan(ctx: Context, cause: Cause, id: string, request: ApplyRequest): Promise<Applied> {
  const earlier = findApplied(ctx, id);
  if (earlier) return earlier;
  const held = heldPlan(ctx, id);
  checkConsent(held.plan, request);
  const fleet = held.files && (await plannedFleet(ctx, held));
  return transaction(ctx, () => findApplied(ctx, id) ?? store(ctx, cause, held, fleet, request));
}

export async function plannedFleet(ctx: Context, { files, premises }: HeldPlan): Promise<Fleet> {
  return files ? (await loadFolder(memoryReader(files))).fleet : loadRevision(ctx, premises.baseId as string);
}

function checkConsent({ server_changes, stale_patches }: Plan, request: ApplyRequest): void {
  if (server_changes.length > 0 && !request.overwrite_server_changes) {
    const names = listNames(
      server_changes.map(({ kind, name }) =>
        kind === "deployment" ? `the deployment of ${name}` : `${kind.replace("_", " ")} ${name}`,
      ),
    );
    const keep = server_changes.every(({ kind }) => kind === "deployment")
      ? "leave its device out of the folder"
      : "miru export shows it";
    const message = `this would discard what was changed on the server: ${names}. Keep it (${keep}), or discard it with --overwrite-server-changes.`;
    throw conflict("server_changes", message, { server_changes });
  }
  if (stale_patches.length > 0 && !request.drop_stale_patches) {
    const names = listNames(stale_patches.map(({ device, config_type, path }) => `${device} ${config_type} ${path}`));
    const message = `patches no longer fit: ${names}. Change them with miru device set or reset, or drop them with --drop-stale-patches.`;
    throw conflict("stale_patches", message, { stale_patches });
  }
}

function store(ctx: Context, cause: Cause, held: HeldPlan, fleet: Fleet | undefined, request: ApplyRequest): Applied {
  const { plan, premises, steps } = held;
  checkPremises(ctx, premises);
  const base = premises.baseId === null ? undefined : getRevision(ctx, premises.baseId);
  const revision = fleet ? storeRevision(ctx, cause, plan, fleet, base, request) : (base as RevisionRow);
  if (plan.source === "folder") markAsApplied(ctx, revision);
  const ids = changeDevices(ctx, cause, held);

  const starts = held.rollout === "needed" || (held.rollout === "staged" && !request.stage);
  const movesOf = (when: Step["moves"]): RolloutMove[] =>
    steps.flatMap((step, i) => (step.moves === when ? moveOf(step, ids[i] as string) : []));
  const rolloutId = starts
    ? createRollout(ctx, cause, {
        revisionId: revision.id,
        moves: movesOf("now"),
        rest: movesOf("later"),
        wholeFleet: plan.whole_fleet,
        waves: request.waves,
        soakSeconds: request.soak_seconds,
        waveTimeoutSeconds: request.wave_timeout_seconds,
        failureThreshold: request.failure_threshold,
        rollbackOnFailure: request.rollback_on_failure,
        stage: request.stage,
        overwriteLocalEdits: request.overwrite_local_edits,
      })
    : undefined;

  if (request.overwrite_local_edits && !request.stage) {
    // Their deployments are those of earlier applies. The rollout sees to the devices that it moves.
    const moved = new Set(starts ? movesOf("now").map(({ deviceId }) => deviceId) : []);
    for (const id of held.editedIds) if (!moved.has(id)) clearWay(ctx, cause, getDevice(ctx, id));
  }

  for (const [i, { record, name, tags, metadata }] of steps.entries()) {
    if (record) recordAppliedDevice(ctx, ids[i] as string, { name, tags, metadata, group_path: record.group });
  }

  const changed = starts || held.changesDevices;
  const applied = { id: plan.id, revision_id: revision.id, rollout_id: rolloutId ?? plan.open_rollout_id };
  if (changed) {
    const sql = "INSERT INTO applied_plans (id, revision_id, rollout_id) VALUES (?, ?, ?)";
    ctx.db.query(sql).run(applied.id, applied.revision_id, applied.rollout_id);
    const discarded = plan.server_changes.map(({ kind, name, description }) => ({
      path: toPointer(["overwritten", kind, name]),
      before: JSON.stringify(description),
      after: null,
    }));
    recordAudit(ctx, cause, { action: "plan.applied", subjectId: plan.id, changes: discarded });
    ctx.afterCommit.push(() => ctx.plans.delete(plan.id));
  }
  return present(ctx, applied, changed);
}

function storeRevision(
  ctx: Context,
  cause: Cause,
  { release, source, definitions }: Plan,
  fleet: Fleet,
  parent: RevisionRow | undefined,
  request: ApplyRequest,
): RevisionRow {
  const git = request.git && { commitId: ensureGitCommit(ctx, cause, request.git), folder: request.git.folder ?? "" };
  return createRevision(ctx, cause, { fleet, version: release.version, source, parent, git, changes: definitions });
}

function moveOf({ tags, metadata, newTags, newMetadata, dropped }: Step, deviceId: string): RolloutMove {
  return {
    deviceId,
    ...(newTags && { tags }),
    ...(newMetadata && { metadata }),
    dropPatchEntries: dropped.map(({ configType, slot, path }) => ({
      config_type: configType,
      slot,
      path: toPointer(path),
    })),
  };
}

interface AppliedRow {
  readonly id: string;
  readonly revision_id: string;
  readonly rollout_id: string | null;
}

function findApplied(ctx: Context, id: string): Applied | undefined {
  const row = ctx.db.query<AppliedRow, [string]>("SELECT * FROM applied_plans WHERE id = ?").get(id);
  return row ? present(ctx, row, true) : undefined;
}

function present(ctx: Context, { id, revision_id, rollout_id }: AppliedRow, changed: boolean): Applied {
  const revision = getRevision(ctx, revision_id);
  return {
    object: "applied_plan",
    plan_id: id,
    changed,
    revision_id,
    revision_number: revision.number,
    release_version: getRelease(ctx, revision.release_id).version,
    rollout_id,
  };
}
