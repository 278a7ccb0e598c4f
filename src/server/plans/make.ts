import { type Problem, warning } from "../../document/problem.ts";
import type { Fleet } from "../../fleet/model.ts";
import { diffDefinitions } from "../../fleet/plan/definitions.ts";
import { sameFiles } from "../../fleet/plan/portable.ts";
import { renderDevice } from "../../fleet/render.ts";
import type { Plan, PlanRequest } from "../../protocol/plan.ts";
import { conflict } from "../api/error.ts";
import type { Context } from "../context.ts";
import { readInputs } from "../devices/inputs.ts";
import { presentDefinition } from "../revisions/changes.ts";
import { defaultRevision, findRevision, loadRevision, newestRevision, type RevisionRow } from "../revisions/store.ts";
import { newId } from "../store/id.ts";
import { chooseDevices } from "./choose.ts";
import { changesDevice, holdPlan } from "./held.ts";
import { isStopped, latestRollout, obstacleToRollout, untilSettled } from "./moves.ts";
import { findOutcome } from "./outcome.ts";
import { type Proposal, readProposal } from "./proposal.ts";
import { planRelease } from "./release.ts";
import { type Candidate, type Roster, readRoster } from "./roster.ts";
import { discardedDefinitions } from "./server-changes.ts";
import { markOf, type Premises, revisionNews } from "./stale.ts";
import { planSteps } from "./steps.ts";

const MOST_GROUPS = 200;

/** Works out what a request would change, and holds the result for `applyPlan`. It writes nothing. */
export async function makePlan(ctx: Context, request: PlanRequest): Promise<Plan> {
  await untilSettled(ctx);
  const news = request.base_revision_id === undefined ? undefined : revisionNews(ctx, request.base_revision_id);
  if (news) throw conflict("stale_revision", `the revision that this starts from is no longer the newest: ${news}`);
  const base = newestRevision(ctx);
  const latest = latestRollout(ctx);
  const baseFleet = base && (await loadRevision(ctx, base.id));
  const proposal = await readProposal(ctx, request, base);

  const isSame = baseFleet !== undefined && (baseFleet === proposal.fleet || sameFiles(baseFleet, proposal.fleet));
  const fleet = isSame ? baseFleet : proposal.fleet;
  const wentBackTo = proposal.source === "rollback" ? proposal.revision : undefined;
  const release = planRelease(ctx, fleet, request.release, [wentBackTo?.release_id, base?.release_id]);
  const newRevision = !isSame || release.id !== base?.release_id;
  const definitions = diffDefinitions(baseFleet, fleet);

  const roster = await readRoster(ctx, proposal);
  const chosen = choiceOf(request, proposal, roster);
  const isChosen = (candidate: Candidate): boolean => chosen?.has(candidate) ?? true;
  // A pinned device is checked only as a folder has it, for the day that it is unpinned.
  const rendered = roster.candidates.flatMap((candidate) => {
    if (!candidate.row?.pinned) return candidate;
    return candidate.given ? { ...candidate, device: { ...candidate.device, patch: [] } } : [];
  });
  const shows = (candidate: Candidate): boolean => !candidate.row?.pinned && isChosen(candidate);
  const excuse = (candidate: Candidate) => excuseFor(ctx, candidate, baseFleet, wentBackTo);
  const outcome = await findOutcome(ctx, { fleet, release, shows, excuse }, rendered);

  const open = latest?.ended_at === null ? latest : undefined;
  const work = await planSteps(ctx, outcome.verdicts, {
    fromFolder: proposal.source === "folder",
    revisionId: newRevision ? undefined : base?.id,
    wholeFleet: !chosen,
    isChosen,
    open,
  });
  const pruned = request.prune ? roster.missing : [];
  const changesDevices = pruned.length > 0 || work.steps.some(changesDevice);
  const hasChanges = work.rollout !== "none" || changesDevices;
  const ofDefinitions = base && proposal.source === "folder" ? await discardedDefinitions(ctx, base, definitions) : [];
  const namesOf = (rows: readonly { name: string }[]): string[] => rows.map(({ name }) => name).sort();

  const created = ctx.now();
  const plan: Plan = {
    object: "plan",
    id: newId("plan"),
    source: proposal.source,
    base_revision: base ? { id: base.id, number: base.number } : null,
    has_changes: hasChanges,
    new_revision: newRevision,
    release: { version: release.version, new: release.id === undefined },
    whole_fleet: !chosen,
    definitions: definitions.map(presentDefinition),
    groups: outcome.groups.slice(0, MOST_GROUPS),
    omitted_groups: Math.max(0, outcome.groups.length - MOST_GROUPS),
    devices: {
      ...work.counts,
      created: namesOf(work.steps.filter(({ id }) => id === undefined)),
      restored: namesOf(work.steps.filter(({ restores }) => restores)),
      pruned: namesOf(pruned),
      missing: request.prune ? [] : namesOf(roster.missing),
      pinned: namesOf(roster.candidates.flatMap(({ row }) => (row?.pinned ? row : []))),
    },
    local_edits: localEdits(ctx, roster),
    server_changes: hasChanges ? [...ofDefinitions, ...work.serverChanges] : [],
    stale_patches: outcome.stalePatches,
    open_rollout_id: open?.id ?? null,
    blocked: work.rollout === "needed" ? obstacleToRollout(ctx) : null,
    warnings: [...proposal.warnings, ...outcome.warnings, ...untried(ctx, proposal, base)],
    created_at: created.toISOString(),
    expires_at: new Date(created.getTime() + ctx.plans.ttl).toISOString(),
  };
  const edited = new Set(plan.local_edits.map(({ device }) => device));
  holdPlan(ctx, {
    plan,
    premises: {
      baseId: base?.id ?? null,
      rollout: latest && { id: latest.id, stopped: isStopped(latest) },
      ...(hasChanges || work.steps.some(({ record }) => record)
        ? devicePremises(roster, proposal, request)
        : { devices: new Map(), closed: false }),
    },
    files: newRevision ? proposal.fleet.files : undefined,
    steps: work.steps,
    prunedIds: pruned.map(({ id }) => id),
    editedIds: roster.candidates.flatMap((each) =>
      each.row && edited.has(each.row.name) && shows(each) ? each.row.id : [],
    ),
    changesDevices,
    rollout: work.rollout,
  });
  return plan;
}

/** Edits to devices alone move only those devices, whatever revisions the others are on. */
function choiceOf({ to }: PlanRequest, proposal: Proposal, { candidates }: Roster): Set<Candidate> | undefined {
  if (to) return chooseDevices(proposal.fleet, candidates, to);
  if (proposal.source !== "edits" || !proposal.onlyDevices) return undefined;
  return new Set(candidates.filter(({ given }) => given));
}

/** A device that the request does not speak of must not block it with a fault that the request did not cause. */
async function excuseFor(
  ctx: Context,
  { given, row }: Candidate,
  baseFleet: Fleet | undefined,
  wentBackTo: RevisionRow | undefined,
): Promise<string | undefined> {
  if (given || !row || !baseFleet) return undefined;
  const next = wentBackTo && findRevision(ctx, `${wentBackTo.number + 1}`);
  if (next && row.created_at >= next.created_at) return `added after revision ${next.number - 1}, and not valid on it`;
  const wasValid = (await renderDevice(baseFleet, readInputs(row.name, row))).valid;
  return wasValid ? undefined : "not valid on the newest revision either";
}

function devicePremises(
  { rows, candidates }: Roster,
  { source }: Proposal,
  { prune }: PlanRequest,
): Pick<Premises, "devices" | "closed"> {
  const closed = source !== "folder" || prune === true;
  const devices = new Map<string, string | null>(closed ? rows.map((row) => [row.name, markOf(row)]) : []);
  for (const { device, row } of candidates) {
    if (!devices.has(device.name)) devices.set(device.name, null);
    if (row) devices.set(row.name, markOf(row));
  }
  return { devices, closed };
}

function localEdits(ctx: Context, { candidates }: Roster): Plan["local_edits"] {
  const edits = ctx.db
    .query<Plan["local_edits"][number], []>(
      `SELECT d.name AS device, e.filepath, e.kind FROM local_edits e JOIN devices d ON d.id = e.device_id
       WHERE e.resolution IS NULL ORDER BY d.name, e.filepath`,
    )
    .all();
  const names = new Set(edits.length > 0 ? candidates.map(({ row }) => row?.name) : []);
  return edits.filter(({ device }) => names.has(device));
}

/** An edit carries along all of the revision that it is made on, which its author may not have in mind. */
function untried(ctx: Context, { source }: Proposal, base: RevisionRow | undefined): Problem[] {
  if (source !== "edits" || !base || base.id === defaultRevision(ctx)?.id) return [];
  return [
    warning(
      `this builds on revision ${base.number}, which has not reached the whole fleet; every device that moves gets its changes too`,
    ),
  ];
}
