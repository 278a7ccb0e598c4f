import { closeSync, constants, openSync } from "node:fs";
import { join, resolve } from "node:path";
import { InputError } from "../../document/problem.ts";
import { tryLock } from "../system.ts";
import { readIfPresent, readRecord, writeAtomically, writeRecord } from "./durable.ts";

const FORMAT = 1;

/** How an agent was started. All paths are absolute. */
export interface Launch {
  readonly socket: string;
  readonly root: string;
  /** Absent where none was named, and the default one may be missing. */
  readonly settings?: string;
}

export class FolderInUse extends InputError {}

/** Gives the folder's format, or `undefined` where no agent has run on it yet. */
export function checkFormat(dataDir: string): number | undefined {
  const file = join(dataDir, "format");
  const text = readIfPresent(file)?.toString().trim();
  if (text === undefined) return undefined;
  if (!/^\d+$/.test(text))
    throw new InputError(`expected the data folder's format, a number such as ${FORMAT}`, { file });
  if (Number(text) <= FORMAT) return Number(text);
  throw new InputError(
    `written by a newer miru (format ${text}; this one reads up to ${FORMAT}). Run that version or a later one.`,
    { file: dataDir },
  );
}

/** Takes the data folder for this process alone, and gives the function that lets it go. */
export function claimFolder(dataDir: string): () => void {
  const fd = openSync(dataDir, constants.O_RDONLY | constants.O_DIRECTORY);
  try {
    if (!tryLock(fd)) throw new FolderInUse("another miru agent is using this data folder", { file: dataDir });
    if (checkFormat(dataDir) === undefined) writeAtomically(join(dataDir, "format"), `${FORMAT}\n`);
  } catch (cause) {
    closeSync(fd);
    throw cause;
  }
  return () => closeSync(fd);
}

/** Lets `status` and `import` find the agent, and act as it would, from the data folder alone. */
export function readLaunch(dataDir: string): Launch | undefined {
  const launch = readRecord<Launch>(join(dataDir, "launch.json"));
  return typeof launch === "string" ? undefined : launch;
}

export function recordLaunch(dataDir: string, launch: Launch): void {
  if (!Bun.deepEquals(readLaunch(dataDir), launch)) writeRecord(join(dataDir, "launch.json"), launch);
}

/** The flags, else those that the agent `last` ran with, else the defaults. */
export function launchOf(flags: Partial<Launch>, last?: Launch): Launch {
  const settings = flags.settings ?? last?.settings;
  return {
    socket: resolve(flags.socket ?? last?.socket ?? "/run/miru/miru.sock"),
    root: resolve(flags.root ?? last?.root ?? "/"),
    ...(settings && { settings: resolve(settings) }),
  };
}
