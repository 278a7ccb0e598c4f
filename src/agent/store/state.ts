import type { Report, Resolution, TargetDeployment, TargetFile } from "../../protocol/agent.ts";

// What state.json holds. Fields are only ever added, each with a value in EMPTY_STATE.

export type HeldFile = Omit<TargetFile, "content">;

export interface Deployment extends Omit<TargetDeployment, "files"> {
  readonly device_id: string;
  readonly files: readonly HeldFile[];
}

/** One file's part in a swap. A hash is `null` where there is no file. */
export interface Step {
  readonly filepath: string;
  /** On this machine: under the root, with links resolved. */
  readonly path: string;
  readonly before: string | null;
  readonly after: string | null;
}

/** A deployment whose files are on disk, with the ones before them set aside, while its health is checked. */
export interface Trial {
  readonly deployment: Deployment;
  readonly steps: readonly Step[];
  /** The config types whose commands have yet to pass. */
  readonly unchecked: readonly string[];
  /** The config types whose application has yet to confirm. */
  readonly unconfirmed: readonly string[];
  readonly interruptions: number;
  readonly failure?: string;
}

/** `archived`: replaced, or withdrawn before it was deployed. */
export interface PastDeployment extends Omit<Deployment, "files"> {
  readonly outcome: "archived" | "failed";
  readonly message?: string;
}

export interface AgentEvent {
  readonly object: "event";
  readonly id: number;
  readonly type: "deployment.deployed" | "deployment.removed";
  readonly occurred_at: string;
  readonly data: Readonly<Record<string, string>>;
}

export interface State {
  /** The newest deployment that passed its health check. */
  readonly current: Deployment | null;
  readonly trial: Trial | null;
  /** The deployment to go to, while its files are not on disk. */
  readonly target: Deployment | null;
  /** Newest first. */
  readonly past: readonly PastDeployment[];
  /** A swap that has begun and does not count yet: whoever finds one here undoes it. */
  readonly journal: readonly Step[];
  /** A swap that is over, whose set-aside files are still to be removed. */
  readonly leftovers: readonly Step[];
  /** Config types whose files were put back, and whose reload command has yet to run. */
  readonly reloads: readonly string[];
  /** Saved together with the change that they tell of, until the log has them. */
  readonly events: readonly AgentEvent[];
  readonly last_event_id: number;
  /** Not yet acknowledged by the server, oldest first. */
  readonly reports: readonly Report[];
  readonly resolutions: readonly Resolution[];
  /** Instances for other versions of a schema than the deployed one, newest first. */
  readonly pulled: readonly HeldFile[];
  /** The last target that was taken on: a bundle must be newer. */
  readonly newest: { readonly id: string; readonly sequence: number; readonly device_id: string } | null;
  readonly last_synced_at: string | null;
}

export const EMPTY_STATE: State = {
  current: null,
  trial: null,
  target: null,
  past: [],
  journal: [],
  leftovers: [],
  reloads: [],
  events: [],
  last_event_id: 0,
  reports: [],
  resolutions: [],
  pulled: [],
  newest: null,
  last_synced_at: null,
};

/** The deployment whose files are on disk. */
export function onDisk(state: State): Deployment | null {
  return state.trial?.deployment ?? state.current;
}

export function heldDeployments({ current, trial, target }: State): Deployment[] {
  return [trial?.deployment, current, target].filter((deployment) => !!deployment);
}

export function heldFiles(state: State): HeldFile[] {
  return heldDeployments(state).flatMap(({ files }) => files);
}

export function fileAt(deployment: Deployment | null, filepath: string): HeldFile | undefined {
  return deployment?.files.find((file) => file.filepath === filepath);
}

export function failureOf(state: State, id: string | null): PastDeployment | undefined {
  return state.past.find((past) => past.id === id && past.outcome === "failed");
}
