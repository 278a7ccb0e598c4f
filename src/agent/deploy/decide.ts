import type { LocalEdit, Obstacle } from "../../protocol/agent.ts";
import type { Disk } from "../files/observe.ts";
import { hashOf } from "../store/durable.ts";
import { type Deployment, fileAt, type HeldFile, onDisk, type State, type Step } from "../store/state.ts";

export type Edit = Omit<LocalEdit, "text">;

export interface Situation {
  readonly state: State;
  /** Every path of the deployment on disk and of the target. */
  readonly disk: Disk;
  /** Paths whose file has the target's values in other bytes. */
  readonly sameValues: ReadonlySet<string>;
  readonly holds: readonly string[];
  readonly localEdits: "keep" | "revert";
}

export type Decision =
  | { readonly kind: "rest" }
  | { readonly kind: "wait"; readonly obstacles: readonly Obstacle[] }
  | { readonly kind: "blocked"; readonly problem: string }
  | { readonly kind: "deploy" | "revert"; readonly steps: readonly Step[] };

export function filepathsOf(state: State): string[] {
  return [onDisk(state), state.target].flatMap((deployment) => deployment?.files.map((file) => file.filepath) ?? []);
}

/** The target's files that would replace something which the agent did not write. */
export function contested(state: State, disk: Disk): HeldFile[] {
  return (state.target?.files ?? []).filter(({ filepath, hash }) => {
    const seen = disk.get(filepath);
    const written = fileAt(onDisk(state), filepath)?.hash;
    return seen && "hash" in seen && hash !== written && ![null, hash, written].includes(seen.hash);
  });
}

export function findEdits({ state, disk, sameValues }: Pick<Situation, "state" | "disk" | "sameValues">): Edit[] {
  const deployed = onDisk(state);
  const edits: Edit[] = [];
  const add = (file: HeldFile, kind: Edit["kind"], hash: string | null): void => {
    const { filepath, config_type, slot, instance_id } = file;
    edits.push({ filepath, config_type, slot, kind, instance_id, hash });
  };
  for (const file of deployed?.files ?? []) {
    const seen = disk.get(file.filepath);
    if (!seen) continue;
    if ("hash" in seen && seen.hash !== file.hash) add(file, seen.hash === null ? "deleted" : "changed", seen.hash);
    else if ("kind" in seen && seen.kind === "foreign") add(file, "changed", hashOf(seen.problem));
  }
  for (const file of contested(state, disk)) {
    const seen = disk.get(file.filepath);
    const isNew = !fileAt(deployed, file.filepath) && !sameValues.has(file.filepath);
    if (isNew && seen && "hash" in seen) add(file, "preexisting", seen.hash);
  }
  return edits;
}

/** What to do next. A health check runs to its end before anything else touches the files. */
export function decide(situation: Situation): Decision {
  const { state, disk, holds, localEdits } = situation;
  if (state.trial) return { kind: "rest" };
  const edits = findEdits(situation);
  const forTarget = state.target && decideTarget(situation, state.target, edits);
  if (forTarget?.kind === "deploy") return forTarget;

  const isOrdered = (edit: Edit): boolean => holds.length === 0 && resolutionOf(state, edit) === "revert";
  const reverted = edits.filter((edit) => edit.kind !== "preexisting" && (localEdits === "revert" || isOrdered(edit)));
  const paths = reverted.map(({ filepath }) => filepath);
  const steps = stepsTo(state.current, paths, disk);
  return steps.length > 0 ? { kind: "revert", steps } : (forTarget ?? { kind: "rest" });
}

function decideTarget(situation: Situation, target: Deployment, edits: readonly Edit[]): Decision {
  const { state, disk, sameValues, holds, localEdits } = situation;
  const problem = problemOf(target, disk);
  if (problem) return { kind: "blocked", problem };

  const mayReplace = (edit: Edit): boolean =>
    target.overwrite_local_edits === true ||
    localEdits === "revert" ||
    edit.hash === (fileAt(target, edit.filepath)?.hash ?? null) ||
    sameValues.has(edit.filepath) ||
    ["adopt", "revert"].includes(resolutionOf(state, edit) ?? "");
  const obstacles: Obstacle[] = [
    ...edits
      .filter((edit) => !mayReplace(edit))
      .map(({ filepath }) => ({ kind: "local_edit" as const, name: filepath })),
    ...holds.map((name) => ({ kind: "hold" as const, name })),
  ];
  return obstacles.length > 0
    ? { kind: "wait", obstacles }
    : { kind: "deploy", steps: stepsTo(target, [...disk.keys()], disk) };
}

/** An old file in a folder that is no longer allowed is left where it is. */
function problemOf(target: Deployment, disk: Disk): string | undefined {
  const owners = new Map<string, string>();
  for (const [filepath, seen] of disk) {
    const isWanted = fileAt(target, filepath) !== undefined;
    if ("problem" in seen) {
      if (isWanted || seen.kind !== "not_allowed") return seen.problem;
    } else if (isWanted) {
      if (owners.has(seen.path))
        return `${filepath}: a symbolic link makes it the same file as ${owners.get(seen.path)}`;
      owners.set(seen.path, filepath);
    }
  }
  return undefined;
}

function resolutionOf(state: State, { filepath, hash }: Edit): "adopt" | "revert" | undefined {
  return state.resolutions.find((each) => each.filepath === filepath && each.hash === hash)?.action;
}

/** One step for each file that differs. Where an old path and a new one lead to one file, the new one decides. */
function stepsTo(deployment: Deployment | null, filepaths: readonly string[], disk: Disk): Step[] {
  const steps = new Map<string, Step>();
  for (const filepath of filepaths) {
    const seen = disk.get(filepath);
    if (!seen || "problem" in seen) continue;
    const after = fileAt(deployment, filepath)?.hash ?? null;
    if (after !== null || !steps.has(seen.path))
      steps.set(seen.path, { filepath, path: seen.path, before: seen.hash, after });
  }
  return [...steps.values()].filter(({ before, after }) => before !== after);
}
