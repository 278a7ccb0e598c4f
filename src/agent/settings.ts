import { didYouMean } from "../document/nearest.ts";
import { InputError } from "../document/problem.ts";
import type { Bounds } from "./files/locate.ts";
import { reasonOf } from "./reason.ts";
import { readIfPresent } from "./store/durable.ts";
import type { Launch } from "./store/folder.ts";

const DEFAULT_SETTINGS_FILE = "/etc/miru/agent.yaml";

/** A program and its arguments. */
export type CommandLine = readonly string[];

export interface Checks {
  readonly reload: CommandLine | undefined;
  readonly health: CommandLine | undefined;
  readonly confirm: boolean;
  readonly timeoutSeconds: number;
  readonly settleSeconds: number;
  readonly retries: number;
}

/** The robot's own say. Nothing here can come from the server. */
export interface Settings {
  readonly allowedFolders: readonly string[];
  readonly localEdits: "keep" | "revert";
  readonly pollSeconds: number | undefined;
  readonly configTypes: ReadonlyMap<string, Checks>;
}

export const DEFAULT_SETTINGS: Settings = {
  allowedFolders: ["/srv/miru"],
  localEdits: "keep",
  pollSeconds: undefined,
  configTypes: new Map(),
};

/** Only the default file may be missing. */
export async function loadSettings(named: string | undefined): Promise<Settings> {
  const file = named ?? DEFAULT_SETTINGS_FILE;
  let bytes: Buffer | undefined;
  try {
    bytes = readIfPresent(file);
  } catch (cause) {
    throw new InputError(`cannot read the settings file ${file}: ${reasonOf(cause)}`);
  }
  if (bytes) return (await import("./parse-settings.ts")).parseSettings(bytes, file);
  if (named) throw new InputError("no such settings file", { file });
  return DEFAULT_SETTINGS;
}

/** Checks under a misspelt config type would never run. A robot's settings may also name types that it never gets. */
export function misspeltTypes({ configTypes }: Settings, deployed: readonly string[]): string[] {
  const unchecked = deployed.filter((type) => !configTypes.has(type));
  return [...configTypes.keys()].flatMap((type) => {
    const hint = deployed.includes(type) ? "" : didYouMean(type, unchecked);
    return hint ? `the settings have checks for "${type}", which is not deployed${hint}` : [];
  });
}

export function boundsOf(dataDir: string, launch: Launch, { allowedFolders }: Settings): Bounds {
  return {
    root: launch.root,
    allowedFolders,
    ownPaths: [dataDir, launch.settings ?? DEFAULT_SETTINGS_FILE, process.execPath],
  };
}
