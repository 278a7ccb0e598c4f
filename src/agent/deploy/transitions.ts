import type { Report } from "../../protocol/agent.ts";
import type { Settings } from "../settings.ts";
import {
  type AgentEvent,
  type Deployment,
  fileAt,
  type HeldFile,
  type State,
  type Step,
  type Trial,
} from "../store/state.ts";

// Every change of state, as a pure function. `now` is a timestamp for events, and decides nothing.

const PAST_KEPT = 20;
const PULLED_KEPT = 64;
const REPORTS_KEPT = 200;
const MAX_INTERRUPTIONS = 3;

export function withReport(state: State, report: Report): State {
  const others = state.reports.filter(({ deployment_id }) => deployment_id !== report.deployment_id);
  return { ...state, reports: [...others, report].slice(-REPORTS_KEPT) };
}

export function withPulled(state: State, files: readonly HeldFile[]): State {
  const keyOf = ({ config_type, schema_digest, slot }: HeldFile): string => `${config_type} ${schema_digest} ${slot}`;
  const fresh = new Set(files.map(keyOf));
  return {
    ...state,
    pulled: [...files, ...state.pulled.filter((file) => !fresh.has(keyOf(file)))].slice(0, PULLED_KEPT),
  };
}

/** Takes on another target, or none. One that was still waiting is passed over. */
export function retargeted(state: State, target: Deployment | null): State {
  const old = state.target;
  if (old?.id === target?.id) return Bun.deepEquals(old, target) ? state : { ...state, target };
  const reports = state.reports.filter(({ deployment_id }) => deployment_id !== old?.id);
  const newest = target ? { id: target.id, sequence: target.sequence, device_id: target.device_id } : state.newest;
  const past = state.past.filter(({ id }) => id !== target?.id);
  const next = { ...state, target, reports, newest, past };
  return old ? withPast(next, old) : next;
}

/** The target's files are on disk. */
export function swapped(
  state: State,
  target: Deployment,
  steps: readonly Step[],
  settings: Settings,
  now: string,
): State {
  const changed = changedTypes(steps, target, state.current);
  const checks = (type: string) => settings.configTypes.get(type);
  const trial: Trial = {
    deployment: target,
    steps,
    unchecked: changed.filter((type) => checks(type)?.reload ?? checks(type)?.health),
    unconfirmed: changed.filter(
      (type) => checks(type)?.confirm && target.files.some((file) => file.config_type === type),
    ),
    interruptions: 0,
  };
  const next = withDeployed({ ...state, journal: [], target: null, trial }, target, now);
  return hasPassed(trial)
    ? passed(next, trial, now)
    : withReport(next, { deployment_id: target.id, state: "checking" });
}

export function hasPassed({ failure, unchecked, unconfirmed }: Trial): boolean {
  return failure === undefined && unchecked.length === 0 && unconfirmed.length === 0;
}

export function passed(state: State, { deployment, steps }: Trial, now: string): State {
  const old = state.current;
  const next = withReport(
    { ...state, current: deployment, trial: null, leftovers: steps },
    { deployment_id: deployment.id, state: "deployed" },
  );
  if (!old) return next;
  // Software that is rolled back while the robot is offline still finds the instance for its schema.
  const outdated = old.files.filter(
    (file) => !deployment.files.some((each) => each.schema_digest === file.schema_digest),
  );
  return withRemoved(withPast(withPulled(next, outdated), old), old, "archived", now);
}

/** The files from before a failed trial are back. */
export function restored(state: State, { deployment, steps }: Trial, message: string, now: string): State {
  const harmful = new Set(steps.map(({ after }) => after));
  const next = {
    ...rejected(state, deployment, message),
    trial: null,
    leftovers: steps,
    reloads: changedTypes(steps, deployment, state.current),
    pulled: state.pulled.filter(({ hash }) => !harmful.has(hash)),
  };
  return withRemoved(state.current ? withDeployed(next, state.current, now) : next, deployment, "failed", now);
}

/** The agent will not try this deployment again. */
export function rejected(state: State, deployment: Deployment, message: string): State {
  const next = withPast(state, deployment, message);
  return withReport(next, { deployment_id: deployment.id, state: "failed", message });
}

export function reverted(state: State, current: Deployment, steps: readonly Step[], now: string): State {
  return withDeployed(
    { ...state, journal: [], leftovers: steps, reloads: changedTypes(steps, current, null) },
    current,
    now,
  );
}

export function withTrial(state: State, change: Partial<Trial>): State {
  if (!state.trial || state.trial.failure !== undefined) return state;
  return { ...state, trial: { ...state.trial, ...change } };
}

/** A trial starts over after a restart, but a config that keeps taking the robot down must not do so for ever. */
export function resumed(state: State, settings: Settings, filesAreWhole: boolean): State {
  if (!state.trial) return state;
  const interruptions = state.trial.interruptions + 1;
  if (!filesAreWhole)
    return withTrial(state, { failure: "the files before it were found back in place after a restart" });
  if (interruptions >= MAX_INTERRUPTIONS) {
    return withTrial(state, {
      failure: `the robot or its agent stopped ${interruptions} times during the health check`,
    });
  }
  const unconfirmed = state.trial.unconfirmed.filter((type) => settings.configTypes.get(type)?.confirm);
  return withTrial(state, { interruptions, unconfirmed });
}

/** An adopted edit changes no file, but is new to an application that reads from the socket, and was never checked. */
function changedTypes(steps: readonly Step[], next: Deployment, old: Deployment | null): string[] {
  const written = steps.flatMap(({ filepath }) => [next, old].flatMap((each) => fileAt(each, filepath) ?? []));
  const replaced = next.files.filter(({ filepath, hash }) => (fileAt(old, filepath)?.hash ?? hash) !== hash);
  return [...new Set([...written, ...replaced].map((file) => file.config_type))].sort();
}

function withPast(state: State, { files: _, ...deployment }: Deployment, failure?: string): State {
  const outcome =
    failure === undefined ? { outcome: "archived" as const } : { outcome: "failed" as const, message: failure };
  const others = state.past.filter(({ id }) => id !== deployment.id);
  return { ...state, past: [{ ...deployment, ...outcome }, ...others].slice(0, PAST_KEPT) };
}

export type Standing = "queued" | "retrying" | "deployed" | "removing" | "archived" | "failed";

export function statusesOf(standing: Standing): Record<string, string> {
  const isError = standing === "retrying" || standing === "failed";
  const isWanted = standing === "queued" || standing === "retrying" || standing === "deployed";
  return {
    status: standing,
    activity_status: isError ? (isWanted ? "queued" : "archived") : standing,
    error_status: isError ? standing : "none",
    target_status: isWanted ? "deployed" : "archived",
  };
}

function withDeployed(state: State, deployment: Deployment, now: string): State {
  return withEvent(state, "deployment.deployed", deployment, { ...statusesOf("deployed"), deployed_at: now }, now);
}

function withRemoved(state: State, deployment: Deployment, standing: "archived" | "failed", now: string): State {
  return withEvent(state, "deployment.removed", deployment, { ...statusesOf(standing), archived_at: now }, now);
}

function withEvent(
  state: State,
  type: AgentEvent["type"],
  deployment: Deployment,
  facts: AgentEvent["data"],
  now: string,
): State {
  const id = state.last_event_id + 1;
  const data = { deployment_id: deployment.id, release_id: deployment.release.id, ...facts };
  return {
    ...state,
    last_event_id: id,
    events: [...state.events, { object: "event", id, type, occurred_at: now, data }],
  };
}
