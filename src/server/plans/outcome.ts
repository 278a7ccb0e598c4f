import { toPointer } from "../../document/pointer.ts";
import { error, foldProblems, InputError, isError, type Problem, warning } from "../../document/problem.ts";
import { printOptional } from "../../document/value-text.ts";
import { computes } from "../../fleet/complete.ts";
import type { Fleet, PatchEntry, RenderedDevice, SkippedOverride } from "../../fleet/model.ts";
import { createDiffer, type FileChange, type FileState, sameSlot, stateOf } from "../../fleet/plan/changes.ts";
import { type ChangeGroup, createTally } from "../../fleet/plan/groups.ts";
import { renderDevice, renderDevices } from "../../fleet/render.ts";
import { describeSkipped } from "../../fleet/report.ts";
import type { StalePatch } from "../../protocol/plan.ts";
import type { Context } from "../context.ts";
import type { InstanceFile } from "../instances/store.ts";
import { createFileLister } from "../queries/devices.ts";
import { restoreFiles, storedState } from "../queries/restore.ts";
import { getRelease } from "../releases/store.ts";
import { inBatches } from "../store/batches.ts";
import type { PlannedRelease } from "./release.ts";
import { type Candidate, inputChanges } from "./roster.ts";

export interface Setting {
  readonly fleet: Fleet;
  readonly release: PlannedRelease;
  /** Why an invalid device is left as it is and does not stop the plan, if there is a reason. */
  excuse(candidate: Candidate): Promise<string | undefined>;
  /** Whether the device's changes are told. */
  shows(candidate: Candidate): boolean;
}

export interface Verdict {
  readonly candidate: Candidate;
  /** Its files or its release change. */
  readonly deploys: boolean;
  readonly dropped: readonly PatchEntry[];
}

export interface Outcome {
  readonly verdicts: Verdict[];
  readonly groups: ChangeGroup[];
  readonly stalePatches: StalePatch[];
  readonly warnings: Problem[];
}

interface Valid {
  readonly candidate: Candidate;
  readonly files: readonly FileState[];
  readonly stored: readonly InstanceFile[];
  readonly dropped: readonly PatchEntry[];
}

const MOST_PROBLEMS = 200;

/** Renders every device, and compares its files with those that it has. One invalid device is an `InputError`. */
export async function findOutcome(ctx: Context, setting: Setting, candidates: readonly Candidate[]): Promise<Outcome> {
  const verdicts: Verdict[] = [];
  const stalePatches: StalePatch[] = [];
  const problems: Problem[] = [];
  const skipped: { device: string; skipped: readonly SkippedOverride[] }[] = [];
  const tally = createTally();
  const compare = createComparer(ctx, setting.release);
  const filesOf = createFileLister(ctx);
  let refused = false;

  // Side by side, like devices share the most, in their renders and in their changes.
  const alike = Map.groupBy(candidates, ({ deployment, stored }) => `${deployment?.revision_id} ${stored.tags}`);
  const ordered = [...alike.keys()].sort().flatMap((key) => alike.get(key) ?? []);
  for await (const batch of inBatches(ordered, batchSize(setting.fleet))) {
    const valid: Valid[] = [];
    let next = 0;
    const devices = batch.map(({ device }) => device);
    for await (const first of renderDevices(setting.fleet, devices)) {
      const candidate = batch[next++] as Candidate;
      const { name } = candidate.device;
      const { rendered, dropped, stale } = await withoutStale(setting.fleet, first);
      const excuse = rendered.valid ? undefined : await setting.excuse(candidate);
      if (excuse) {
        problems.push(warning(`left as it is: ${excuse}`, { devices: [name] }));
        continue;
      }
      stalePatches.push(...stale);
      problems.push(...rendered.problems);
      if (rendered.skipped.length > 0) skipped.push({ device: name, skipped: rendered.skipped });
      refused ||= !rendered.valid;
      if (refused) continue;
      const stored = filesOf(candidate.deployment);
      const files = rendered.files.map(stateOf);
      const entry = { candidate, files, stored, dropped };
      verdicts.push({ candidate, dropped, deploys: deploys(entry, setting.release) });
      if (setting.shows(candidate)) valid.push(entry);
    }
    if (!refused) for (const [name, changes] of await compare(valid)) tally.add(name, changes);
  }

  if (refused) throw new InputError(fewest(foldProblems(problems.filter(isError)), error));
  const warnings = fewest([...foldProblems(problems), ...describeSkipped(skipped)], warning);
  return { verdicts, groups: tally.groups(), stalePatches, warnings };
}

function fewest(problems: Problem[], make: typeof error): Problem[] {
  const more = problems.length - MOST_PROBLEMS;
  return more > 0 ? [...problems.slice(0, MOST_PROBLEMS), make(`and ${more} more`)] : problems;
}

/** Renders again without the patch entries that no longer fit. */
async function withoutStale(
  fleet: Fleet,
  first: RenderedDevice,
): Promise<{ rendered: RenderedDevice; dropped: PatchEntry[]; stale: StalePatch[] }> {
  const stale: StalePatch[] = [];
  const dropped: PatchEntry[] = [];
  let rendered = first;
  while (rendered.stalePatches.length > 0) {
    const { device, stalePatches, problems } = rendered;
    for (const { configType, slot, path, value, author, reason } of stalePatches) {
      const pointer = toPointer(path);
      const errors = problems.filter((problem) => isError(problem) && problem.config_type === configType);
      const cause = errors.find((problem) => `${problem.path}/`.startsWith(`${pointer}/`)) ?? errors[0];
      stale.push({
        device: device.name,
        config_type: configType,
        slot,
        path: pointer,
        value: printOptional(value),
        author,
        reason,
        problem: cause?.message ?? "it no longer fits",
      });
    }
    dropped.push(...stalePatches);
    rendered = await renderDevice(fleet, { ...device, patch: device.patch?.filter((each) => !dropped.includes(each)) });
  }
  return { rendered, dropped, stale };
}

const twinOf = (file: InstanceFile, files: readonly FileState[]): FileState | undefined =>
  files.find((state) => sameSlot(state, { configType: file.config_type, slot: file.slot }));

function deploys({ candidate: { row, deployment }, files, stored }: Valid, release: PlannedRelease): boolean {
  if (row?.ahead_deployment_id || deployment?.revision_id === null) return true;
  if (!deployment) return files.length > 0;
  if (deployment.release_id !== release.id || stored.length !== files.length) return true;
  return stored.some((file) => twinOf(file, files)?.hash !== file.hash);
}

/** Gives each device's name with all that changes for it. */
function createComparer(
  ctx: Context,
  release: PlannedRelease,
): (batch: readonly Valid[]) => Promise<[string, FileChange[]][]> {
  const diff = createDiffer();
  const releaseChanges = new Map<string, FileChange>();
  const releaseChange = (from: string): FileChange => {
    const known = releaseChanges.get(from);
    const change = known ?? {
      kind: "release",
      path: "",
      before: getRelease(ctx, from).version,
      after: release.version,
    };
    releaseChanges.set(from, change);
    return change;
  };

  return async (batch) => {
    const wanted = batch.flatMap(({ candidate: { device, row, deployment, stored: inputs }, files, stored }) => {
      const changing = stored.filter((file) => (twinOf(file, files) ?? file).hash !== file.hash);
      const like = row?.name === device.name ? { stored: inputs, device } : undefined;
      return row && deployment ? [{ name: row.name, deployment, files: changing, like }] : [];
    });
    const restored = await restoreFiles(ctx, wanted);
    return batch.map(({ candidate, files, stored }) => {
      const before = stored.map((file) => restored.get(file) ?? storedState(ctx, file));
      const from = candidate.deployment?.release_id;
      const ofRelease = from && from !== release.id ? [releaseChange(from)] : [];
      return [candidate.device.name, [...inputChanges(candidate), ...ofRelease, ...diff(before, files)]];
    });
  };
}

/** Renders that are kept for long outlive a collection and swell the heap; an engine, though, wants many at once. */
function batchSize({ configs }: Fleet): number {
  return configs.some(({ schema }) => computes(schema)) ? 256 : 32;
}
