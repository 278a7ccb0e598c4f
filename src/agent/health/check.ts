import { join } from "node:path";
import type { Agent } from "../context.ts";
import { withTrial } from "../deploy/transitions.ts";
import { pause } from "../pace.ts";
import type { CommandLine } from "../settings.ts";
import { onDisk, type Trial } from "../store/state.ts";
import { runCommand } from "./command.ts";

const RETRY_PAUSE_MS = 1000;

/** Starts the commands and the wait that the state calls for, unless some are under way. */
export function startChecks(agent: Agent): void {
  const { live, store } = agent;
  const { trial, reloads } = store.state;
  const isOpen = trial && trial.failure === undefined && trial.unchecked.length + trial.unconfirmed.length > 0;
  if (live.task || (!isOpen && reloads.length === 0)) return;
  const abort = new AbortController();
  const work = isOpen ? check(agent, trial, abort.signal) : reloadRestored(agent, abort.signal);
  const done = work.finally(() => {
    live.task = undefined;
    void agent.reconcile();
  });
  live.task = { abort, done };
}

async function check(agent: Agent, trial: Trial, signal: AbortSignal): Promise<void> {
  const { store, settings } = agent;
  for (const type of trial.unchecked) {
    const failure = await checkByCommands(agent, type, signal);
    if (signal.aborted) return;
    if (failure) return store.change(withTrial(store.state, { failure: `${type}: ${failure}` }));
    store.change(withTrial(store.state, { unchecked: trial.unchecked.slice(trial.unchecked.indexOf(type) + 1) }));
    void agent.reconcile();
  }

  const limitOf = (type: string): number => settings.configTypes.get(type)?.timeoutSeconds ?? 0;
  const start = performance.now();
  for (const type of trial.unconfirmed.toSorted((a, b) => limitOf(a) - limitOf(b))) {
    const isSilent = (): boolean => !signal.aborted && store.state.trial?.unconfirmed.includes(type) === true;
    if (isSilent()) await pause(start + limitOf(type) * 1000 - performance.now(), signal);
    if (!isSilent()) continue;
    return store.change(
      withTrial(store.state, { failure: `${type}: no application confirmed within ${limitOf(type)} s` }),
    );
  }
}

async function checkByCommands(agent: Agent, type: string, signal: AbortSignal): Promise<string | undefined> {
  const { reload, health, settleSeconds = 0, retries = 0 } = agent.settings.configTypes.get(type) ?? {};
  const reloadFailure = await run(agent, type, reload, "deploy", signal);
  if (reloadFailure) return `the reload command ${reloadFailure}`;
  if (settleSeconds > 0) await pause(settleSeconds * 1000, signal);
  let failure = await run(agent, type, health, "deploy", signal);
  for (let retry = 1; failure && retry <= retries && !signal.aborted; retry++) {
    await pause(RETRY_PAUSE_MS, signal);
    failure = await run(agent, type, health, "deploy", signal);
  }
  return failure && `the health command ${failure}`;
}

/** There is nothing further back to go to, so a failure here is only told. */
async function reloadRestored(agent: Agent, signal: AbortSignal): Promise<void> {
  const { store, settings, log } = agent;
  for (const type of store.state.reloads) {
    const failure = await run(agent, type, settings.configTypes.get(type)?.reload, "restore", signal);
    if (signal.aborted) return;
    if (failure) log.warn(`${type}: the reload command for the restored files ${failure}`);
  }
  store.change({ ...store.state, reloads: [] });
}

async function run(
  { store, settings, launch }: Agent,
  type: string,
  command: CommandLine | undefined,
  reason: "deploy" | "restore",
  signal: AbortSignal,
): Promise<string | undefined> {
  if (!command) return undefined;
  const deployment = onDisk(store.state);
  const files = (deployment?.files ?? []).filter((file) => file.config_type === type);
  const paths = files.map(({ filepath }) => join(launch.root, filepath));
  const env = {
    MIRU_CONFIG_TYPE: type,
    MIRU_DEPLOYMENT_ID: deployment?.id ?? "",
    MIRU_FILE: paths[0] ?? "",
    MIRU_FILES: paths.join("\n"),
    MIRU_REASON: reason,
    MIRU_AGENT_SOCKET: launch.socket,
  };
  return runCommand(command, { env, signal, timeoutSeconds: settings.configTypes.get(type)?.timeoutSeconds ?? 0 });
}

export interface HealthReport {
  readonly deploymentId: string;
  readonly healthy: boolean;
  readonly message: string | undefined;
}

/** An application's own word. Gives whether it counted. */
export async function takeHealthReport(agent: Agent, type: string, report: HealthReport): Promise<boolean> {
  const { store, log } = agent;
  const { trial } = store.state;
  const failure = `${type}: the application reported unhealthy${report.message ? `: ${report.message}` : ""}`;
  if (trial?.deployment.id !== report.deploymentId || trial.failure !== undefined) {
    if (!report.healthy) log.warn(`${failure} (no health check of ${report.deploymentId} is open)`);
    return false;
  }
  const unconfirmed = trial.unconfirmed.filter((each) => each !== type);
  store.change(withTrial(store.state, report.healthy ? { unconfirmed } : { failure }));
  await agent.reconcile();
  return true;
}
