import type { Obstacle } from "../protocol/agent.ts";
import { VERSION } from "../version.ts";
import type { Agent } from "./context.ts";
import type { Edit } from "./deploy/decide.ts";
import type { Hold } from "./holds.ts";
import type { Identity } from "./link/identity.ts";
import { type Deployment, failureOf, onDisk, type State } from "./store/state.ts";

interface Named {
  readonly id: string;
  readonly release: string;
}

export interface Status {
  readonly object: "agent_status";
  readonly running: boolean;
  readonly version: string;
  readonly device: { readonly id: string; readonly name: string };
  readonly server: string;
  readonly connection: { readonly online: boolean; readonly transport: string } | null;
  readonly last_synced_at: string | null;
  /** The deployment whose files are on disk. `checking` names the config types that have yet to pass. */
  readonly deployment: (Named & { readonly files: readonly string[]; readonly checking: readonly string[] }) | null;
  readonly target: (Named & { readonly waiting_for: readonly Obstacle[] }) | null;
  readonly holds: readonly Hold[];
  readonly local_edits: readonly Pick<Edit, "filepath" | "kind">[];
  readonly unsent_reports: number;
  readonly problems: readonly string[];
}

const named = ({ id, release }: Deployment): Named => ({ id, release: release.version });

/** What the data folder and the files tell. */
export function storedStatus(identity: Identity, state: State, edits: readonly Edit[]): Status {
  const { trial, target, newest } = state;
  const deployment = onDisk(state);
  const checking = [...new Set([...(trial?.unchecked ?? []), ...(trial?.unconfirmed ?? [])])];
  const failure = failureOf(state, newest?.id ?? null);
  return {
    object: "agent_status",
    running: false,
    version: VERSION,
    device: { id: identity.deviceId, name: identity.name },
    server: identity.server,
    connection: null,
    last_synced_at: state.last_synced_at,
    deployment: deployment && {
      ...named(deployment),
      files: deployment.files.map(({ filepath }) => filepath),
      checking,
    },
    target: target && { ...named(target), waiting_for: [] },
    holds: [],
    local_edits: edits.map(({ filepath, kind }) => ({ filepath, kind })),
    unsent_reports: state.reports.length,
    problems: failure ? [`${failure.id} failed and will not be tried again: ${failure.message}`] : [],
  };
}

export function runningStatus(agent: Agent): Status {
  const { identity, store, live, link, holds } = agent;
  const stored = storedStatus(identity, store.state, live.edits);
  const state = link?.state();
  const linkProblem = live.syncProblem ? `cannot sync: ${live.syncProblem}` : state?.problem;
  const waitingFor = live.delay?.id === stored.target?.id ? live.delay?.waitingFor : undefined;
  return {
    ...stored,
    running: true,
    device: { id: identity.deviceId, name: live.name },
    connection: state ? { online: state.connected, transport: state.transport } : null,
    target: stored.target && { ...stored.target, waiting_for: waitingFor ?? [] },
    holds: holds.list(),
    problems: [live.problem, linkProblem, ...stored.problems].filter((problem) => problem !== undefined),
  };
}
