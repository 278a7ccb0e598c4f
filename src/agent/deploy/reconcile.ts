import { loadContent } from "../configs/find.ts";
import type { Agent, Live } from "../context.ts";
import { startChecks } from "../health/check.ts";
import { reasonOf } from "../reason.ts";
import { misspeltTypes } from "../settings.ts";
import { type Deployment, fileAt, type Step } from "../store/state.ts";
import { type Decision, decide, type Situation } from "./decide.ts";
import { abandonSwap, change, commit, restore, saveIfPossible, tidy } from "./effects.ts";
import { loadComparer, survey } from "./survey.ts";
import { hasPassed, passed, reverted, swapped, withReport } from "./transitions.ts";

const now = (): string => new Date().toISOString();

/** Compares what is with what should be and takes the next step, until none is left. A start is no special case. */
export async function reconcile(agent: Agent): Promise<void> {
  const { live, store, retry, log } = agent;
  const before = { reports: store.state.reports, edits: live.edits };
  try {
    let moved = true;
    while (moved && !live.stopping) moved = await advance(agent);
    if (!retry.waiting && !live.stopping) {
      store.save();
      retry.reset();
      live.problem = undefined;
    }
  } catch (cause) {
    if (live.stopping) return;
    const problem = reasonOf(cause);
    if (problem !== live.problem) log.warn(`${problem}; will try again`);
    live.problem = problem;
    noteDelay(agent, { message: problem });
    saveIfPossible(agent);
    retry.failed();
  }
  const hasNews = store.state.reports.some((report) => !before.reports.includes(report)) || live.edits !== before.edits;
  if (hasNews) void agent.sync();
}

async function advance(agent: Agent): Promise<boolean> {
  const { live, store, retry } = agent;
  const compare = await loadComparer(agent);
  if (live.stopping) return false;

  // Nothing is awaited from here to the end of a swap: no hold, report or reader can come between.
  if (store.state.journal.length > 0) abandonSwap(agent);
  const { trial } = store.state;
  if (trial?.failure !== undefined) restore(agent, trial, trial.failure, now());
  startChecks(agent);
  const { edits } = live;
  const situation = survey(agent, compare);
  if (live.edits !== edits) retry.reset();
  if (retry.waiting) return false;
  tidy(agent);
  if (trial && hasPassed(trial)) {
    live.task?.abort.abort();
    commit(agent, passed(store.state, trial, now()));
    agent.log.info(`${trial.deployment.id} passed its health check`);
    return true;
  }
  const decision = decide(situation);
  if (live.task || (decision.kind === "deploy" && !live.mayDeploy)) return false;
  return act(agent, situation, decision);
}

async function act(agent: Agent, situation: Situation, decision: Decision): Promise<boolean> {
  const { current, target } = agent.store.state;
  if (decision.kind === "blocked") throw new Error(decision.problem);
  if (decision.kind === "wait") noteDelay(agent, { waitingFor: decision.obstacles });
  if (decision.kind === "deploy" && target) return deploy(agent, situation, target, decision.steps);
  if (decision.kind === "revert" && current) return revert(agent, situation, current, decision.steps);
  return false;
}

function deploy(agent: Agent, situation: Situation, target: Deployment, steps: readonly Step[]): boolean {
  const { store, settings, log, live } = agent;
  const lacking = target.files.find(({ hash }) => !store.contents.get(hash))?.filepath;
  if (lacking) throw new Error(`${lacking}: its content does not match its hash, and has to be fetched again`);
  if (!change(agent, situation, steps, swapped(store.state, target, steps, settings, now()))) return false;
  live.delay = undefined;
  log.info(`deployed ${target.id} (release ${target.release.version}); files changed: ${steps.length}`);
  const types = target.files.map((file) => file.config_type);
  for (const warning of misspeltTypes(settings, types)) log.warn(warning);
  return true;
}

async function revert(
  agent: Agent,
  situation: Situation,
  current: Deployment,
  steps: readonly Step[],
): Promise<boolean> {
  const { store, log } = agent;
  const files = steps.flatMap(({ filepath }) => fileAt(current, filepath) ?? []);
  const lacking = files.find(({ hash }) => !store.contents.get(hash));
  if (lacking) {
    store.contents.add(await loadContent(agent, lacking));
    return true;
  }
  if (!change(agent, situation, steps, reverted(store.state, current, steps, now()))) return false;
  log.info(`reverted ${files.map(({ filepath }) => filepath).join(", ")}`);
  return true;
}

function noteDelay({ store, live, log }: Agent, why: Omit<NonNullable<Live["delay"]>, "id">): void {
  const { trial, target } = store.state;
  const id = trial?.failure === undefined ? target?.id : trial.deployment.id;
  if (id === undefined || Bun.deepEquals(live.delay, { id, ...why })) return;
  live.delay = { id, ...why };
  const { message, waitingFor } = why;
  if (waitingFor) log.info(`${id} waits for ${waitingFor.map(({ kind, name }) => `${kind} ${name}`).join(", ")}`);
  const report = waitingFor
    ? { state: "waiting" as const, waiting_for: waitingFor }
    : { state: "retrying" as const, message };
  store.note(withReport(store.state, { deployment_id: id, ...report }));
}
