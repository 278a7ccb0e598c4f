import { toPointer } from "../document/pointer.ts";
import { error, isError, type Problem } from "../document/problem.ts";
import { completeDrafts, computes } from "./complete.ts";
import { type Draft, draftFile } from "./draft.ts";
import type { Device, Fleet, PatchEntry, RenderedDevice, RenderedFile, Target } from "./model.ts";
import { attempt, placeOf } from "./origin.ts";
import { recipeFor } from "./recipe.ts";
import { FileOfDraft } from "./rendered-file.ts";
import { openScopes } from "./scope.ts";
import { getsFile, policyFor } from "./target.ts";

export interface RenderOptions {
  /** The inputs were valid before, so nothing is validated again. */
  readonly trusted?: boolean;
  readonly only?: Target;
}

/** An engine in another process is best kept busy; in this one, a short batch keeps the event loop turning. */
const BATCH = { local: 32, engine: 256 };
const TURN_MS = 10;

/** Renders and validates each device's files, in order. This is the one renderer, for the CLI and the server alike. */
export async function* renderDevices(
  fleet: Fleet,
  devices: Iterable<Device>,
  options: RenderOptions = {},
): AsyncGenerator<RenderedDevice> {
  const size = fleet.configs.some(({ schema }) => computes(schema)) ? BATCH.engine : BATCH.local;
  let batch: Device[] = [];
  let turn = performance.now();
  for (const device of devices) {
    if (batch.push(device) < size) continue;
    yield* await renderBatch(fleet, batch, options);
    batch = [];
    if (performance.now() - turn < TURN_MS) continue;
    await new Promise(setImmediate);
    turn = performance.now();
  }
  if (batch.length > 0) yield* await renderBatch(fleet, batch, options);
}

export async function renderDevice(fleet: Fleet, device: Device, options: RenderOptions = {}): Promise<RenderedDevice> {
  return (await renderBatch(fleet, [device], options))[0] as RenderedDevice;
}

async function renderBatch(
  fleet: Fleet,
  devices: readonly Device[],
  { trusted = false, only }: RenderOptions,
): Promise<RenderedDevice[]> {
  const jobs = (await openScopes(fleet, devices, trusted)).map(({ scope, problems }) => {
    const targets = problems.length > 0 ? [] : only ? [only] : fleet.targets;
    const drafts = targets
      .filter((target) => getsFile(target, scope.device))
      .map((target) => draftFile(recipeFor(target, policyFor(target, scope.device)), scope));
    return { device: scope.device, problems, drafts, orphans: only ? [] : orphanedEntries(fleet, scope.device) };
  });
  const sound = jobs.flatMap(({ drafts }) => drafts).filter((draft) => !draft.problems.some(isError));
  for (const [recipe, drafts] of Map.groupBy(sound, (draft) => draft.recipe))
    await completeDrafts(recipe, drafts, trusted);
  return jobs.map(({ device, problems, drafts, orphans }) => finish(device, problems, drafts, orphans, trusted));
}

/** Patch entries for a file that the device does not get. */
function orphanedEntries(fleet: Fleet, device: Device): PatchEntry[] {
  return (device.patch ?? []).filter(
    (entry) =>
      !fleet.targets.some(
        (target) =>
          target.config.configType === entry.configType && target.slot.key === entry.slot && getsFile(target, device),
      ),
  );
}

function finish(
  device: Device,
  problems: Problem[],
  drafts: Draft[],
  orphans: PatchEntry[],
  trusted: boolean,
): RenderedDevice {
  for (const { configType, path, author } of orphans) {
    const message = `the patch by ${author} is for a file that the device does not get`;
    problems.push(error(message, { config_type: configType, path: toPointer(path) }));
  }
  const files = drafts.map((draft): RenderedFile => {
    const file = new FileOfDraft(draft);
    const { target, policy } = draft.recipe;
    if (!trusted && !draft.problems.some(isError)) {
      const unwritable: Problem[] = [];
      attempt(unwritable, () => file.splices);
      for (const problem of unwritable) {
        draft.problems.push({ ...placeOf(policy && { document: policy.document, path: [] }), ...problem });
      }
    }
    for (const problem of draft.problems) problems.push({ ...problem, config_type: target.config.configType });
    return file;
  });
  const errors = problems.filter(isError);
  const valid = errors.length === 0;
  // Where a value is refused, that it also changes kind goes without saying.
  const refused = valid ? undefined : new Set(errors.map(({ path }) => path));
  const told = problems.filter((each) => isError(each) || !refused?.has(each.path));
  return {
    device,
    files: valid ? files : [],
    valid,
    problems: told.map((problem) => ({ ...problem, devices: [device.name] })),
    skipped: drafts.flatMap((draft) => draft.skipped),
    stalePatches: [...orphans, ...drafts.flatMap((draft) => [...draft.stale])],
  };
}
