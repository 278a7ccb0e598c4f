import type { LocalEdit, Obstacle } from "../protocol/agent.ts";
import type { EventLog } from "./events/log.ts";
import type { Bounds } from "./files/locate.ts";
import type { Holds } from "./holds.ts";
import type { Identity } from "./link/identity.ts";
import type { Link } from "./link/open.ts";
import type { Log } from "./log.ts";
import type { Backoff } from "./pace.ts";
import type { Settings } from "./settings.ts";
import type { Launch } from "./store/folder.ts";
import type { Store } from "./store/open.ts";

/** What a running agent knows and need not remember. */
export interface Live {
  name: string;
  edits: readonly LocalEdit[];
  /** Why the target is not deployed, as last reported. */
  delay?: { readonly id: string; readonly message?: string; readonly waitingFor?: readonly Obstacle[] };
  /** What keeps the agent from its work on the robot. */
  problem?: string;
  syncProblem?: string;
  /** False at first, until the server has had its chance to withdraw a target from before the restart. */
  mayDeploy: boolean;
  /** The reload and health commands, and the wait for confirmation, that are under way. */
  task?: { readonly abort: AbortController; readonly done: Promise<void> };
  stopping: boolean;
  lastAttemptAt?: string;
  connectedAt?: string;
  disconnectedAt?: string;
}

export interface Agent {
  readonly dataDir: string;
  readonly launch: Launch;
  /** Changes when this computer is activated again while its agent runs. */
  identity: Identity;
  readonly settings: Settings;
  readonly bounds: Bounds;
  readonly log: Log;
  readonly store: Store;
  readonly events: EventLog;
  readonly holds: Holds;
  /** Absent while `miru agent import` stands in for a stopped agent. */
  link: Link | undefined;
  readonly live: Live;
  /** Paces new attempts after a write has failed. */
  readonly retry: Backoff;
  /** Brings the files as near to the target as they may come now. Never fails. */
  reconcile(): Promise<void>;
  /** Tells the server how things stand and takes its answer. Gives whether that worked. */
  sync(): Promise<boolean>;
}
