import { existsSync, fchmodSync, renameSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { giveTo, hashOf, makeFolder, removeIfPresent, syncFolder, writeNew } from "../store/durable.ts";
import type { Step } from "../store/state.ts";
import { tryRename } from "../system.ts";
import { hashAt, readRegularFile } from "./observe.ts";

// A swap changes several files, all or none. Each new file is written whole beside its place, then trades places
// with the old one. The old one stays in its folder until `sweep`, so that undoing takes renames and no free space.

export interface Sources {
  contentOf(hash: string): Buffer | undefined;
  /** Keeps a copy of something that the agent did not write. */
  keep(step: Step, bytes: Buffer): void;
}

/** Someone changed a file between the decision to replace it and the replacement. */
export class EditedMeanwhile extends Error {}

const NEW_FILE_MODE = 0o644;

/** Hidden and without the file's ending, so that nothing which reads a whole folder takes one for a config. */
function besides({ path }: Step): { staged: string; aside: string } {
  const stem = join(dirname(path), `.miru-${hashOf(path).slice(0, 16)}`);
  return { staged: `${stem}.new`, aside: `${stem}.old` };
}

/** Where the old file is, once a step is done. */
function displaced(step: Step): string {
  const { staged, aside } = besides(step);
  return existsSync(aside) ? aside : staged;
}

/** The caller records `steps` first, and calls `undo` if this throws or the process dies. */
export function swap(steps: readonly Step[], sources: Sources): void {
  for (const step of steps) {
    removeIfPresent(besides(step).aside);
    if (step.after !== null) stage(step, besides(step).staged, required(sources, step, step.after));
  }
  for (const step of steps) trade(step);
  for (const step of steps) {
    if (step.before !== null && hashAt(displaced(step)) !== step.before) throw new EditedMeanwhile(step.filepath);
  }
  syncFolders(steps);
}

function required(sources: Sources, step: Step, hash: string): Buffer {
  const bytes = sources.contentOf(hash);
  if (!bytes) throw new Error(`${step.filepath}: its content is missing from the agent's cache, and has to be fetched`);
  return bytes;
}

function stage({ path }: Step, name: string, bytes: Buffer): void {
  makeFolder(dirname(path), 0o755);
  const old = statSync(path, { throwIfNoEntry: false });
  writeNew(name, bytes, 0o600, (fd) => {
    if (old) giveTo(fd, old);
    fchmodSync(fd, old ? old.mode & 0o777 : NEW_FILE_MODE);
  });
}

function trade(step: Step): void {
  const { path, before, after } = step;
  const { staged, aside } = besides(step);
  if (after !== null && tryRename(staged, path, before === null ? "noreplace" : "exchange")) return;
  const old = readRegularFile(path);
  if ((old ? hashOf(old) : null) !== before) throw new EditedMeanwhile(step.filepath);
  if (after === null) return void renameSync(path, aside);
  if (old) stage(step, aside, old);
  renameSync(staged, path);
}

/**
 * Puts back what was there before, from any point of a swap or of an earlier undo. A file that someone has edited
 * since is left as it is, unless `force` says that the swap's content must go: then a copy is kept.
 */
export function undo(steps: readonly Step[], sources: Sources, force = false): void {
  const failures: unknown[] = [];
  for (const step of steps) {
    try {
      undoStep(step, sources, force);
    } catch (cause) {
      failures.push(cause);
    }
  }
  syncFolders(steps);
  if (failures.length > 0) throw failures[0];
}

function undoStep(step: Step, sources: Sources, force: boolean): void {
  const bytes = readRegularFile(step.path);
  const hash = bytes ? hashOf(bytes) : null;
  if (hash === step.before || (hash !== step.after && !force)) return;
  if (bytes && hash !== step.after) sources.keep(step, bytes);
  if (step.before === null) removeIfPresent(step.path);
  else putBack(step, step.before, sources);
}

function putBack(step: Step, before: string, sources: Sources): void {
  const old = displaced(step);
  const hash = hashAt(old);
  if (hash === null || hash === step.after) {
    stage(step, old, required(sources, step, before));
  }
  renameSync(old, step.path);
}

/** Whether every file still differs from what was there before, which a half-finished undo cannot leave. */
export function isWhole(steps: readonly Step[]): boolean {
  return steps.every(({ path, before }) => {
    try {
      return hashAt(path) !== before;
    } catch {
      return true;
    }
  });
}

/** Keeps what an editor with the file still open wrote to it after it was set aside. */
export function rescueLateEdits(steps: readonly Step[], sources: Sources): void {
  for (const step of steps) {
    const bytes = readRegularFile(displaced(step));
    if (bytes && ![step.before, step.after].includes(hashOf(bytes))) sources.keep(step, bytes);
  }
}

export function sweep(steps: readonly Step[]): void {
  for (const name of steps.flatMap((step) => Object.values(besides(step)))) {
    if (existsSync(name)) removeIfPresent(name);
  }
}

function syncFolders(steps: readonly Step[]): void {
  for (const folder of new Set(steps.map(({ path }) => dirname(path)))) if (existsSync(folder)) syncFolder(folder);
}
