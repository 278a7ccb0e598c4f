import { loadContent } from "../configs/find.ts";
import type { Agent, Live } from "../context.ts";
import { findCopy, keepCopy } from "../files/copies.ts";
import { EditedMeanwhile, rescueLateEdits, type Sources, swap, sweep, undo } from "../files/swap.ts";
import { startChecks } from "../health/check.ts";
import { reasonOf } from "../reason.ts";
import { fileAt, type State, type Step, type Trial } from "../store/state.ts";
import { type Decision, decide, type Situation } from "./decide.ts";
import { loadComparer, survey } from "./survey.ts";
import { hasPassed, passed, restored, reverted, swapped, withReport } from "./transitions.ts";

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
  if (trial?.failure !== undefined) restore(agent, trial, trial.failure);
  startChecks(agent);
  const situation = survey(agent, compare);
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
  const { store, settings, log } = agent;
  const { current, target } = store.state;
  if (decision.kind === "blocked") throw new Error(decision.problem);
  if (decision.kind === "wait") noteDelay(agent, { waitingFor: decision.obstacles });
  if (decision.kind === "deploy" && target) {
    const lacking = target.files.find(({ hash }) => !store.contents.get(hash));
    if (lacking)
      throw new Error(`${lacking.filepath}: its content does not match its hash, and has to be fetched again`);
    const next = (): State => swapped(store.state, target, decision.steps, settings, now());
    if (!change(agent, situation, decision.steps, next)) return false;
    agent.live.delay = undefined;
    log.info(`deployed ${target.id} (release ${target.release.version}); files changed: ${decision.steps.length}`);
    return true;
  }
  if (decision.kind === "revert" && current) {
    const files = decision.steps.flatMap(({ filepath }) => fileAt(current, filepath) ?? []);
    const lacking = files.find(({ hash }) => !store.contents.get(hash));
    if (lacking) return Boolean(await loadContent(agent, lacking));
    if (!change(agent, situation, decision.steps, () => reverted(store.state, current, decision.steps, now())))
      return false;
    log.info(`reverted ${files.map(({ filepath }) => filepath).join(", ")}`);
    return true;
  }
  return false;
}

/** The commit of `next` is the one moment at which a swap counts. False where someone's edit came first. */
function change(agent: Agent, { disk }: Situation, steps: readonly Step[], next: () => State): boolean {
  const { store } = agent;
  const sources = sourcesOf(agent);
  for (const step of steps) {
    const seen = disk.get(step.filepath);
    const isOurs = step.before === fileAt(store.state.current, step.filepath)?.hash;
    if (seen && "hash" in seen && seen.bytes && !isOurs) sources.keep(step, seen.bytes);
  }
  if (steps.length > 0) store.commit({ ...store.state, journal: steps });
  try {
    swap(steps, sources);
    commit(agent, next());
    return true;
  } catch (cause) {
    abandonSwap(agent);
    if (!(cause instanceof EditedMeanwhile)) throw cause;
    void agent.reconcile();
    return false;
  }
}

function commit({ store, events }: Agent, next: State): void {
  store.commit(next);
  events.publish(next.events);
}

function abandonSwap(agent: Agent): void {
  const { store } = agent;
  saveIfPossible(agent);
  undo(store.state.journal, sourcesOf(agent));
  sweep(store.state.journal);
  store.change({ ...store.state, journal: [] });
}

/** Goes ahead on a full disk too: a harmful config must not stay for want of room to write that down. */
function restore(agent: Agent, trial: Trial, failure: string): void {
  const { store, live, log, events } = agent;
  live.task?.abort.abort();
  saveIfPossible(agent);
  const sources = sourcesOf(agent);
  const notes: string[] = [];
  const keep = (step: Step, bytes: Buffer): void => {
    try {
      notes.push(
        `an edit of ${step.filepath} made meanwhile is kept as ${keepCopy(agent.dataDir, step.filepath, bytes)}`,
      );
    } catch (cause) {
      notes.push(`an edit of ${step.filepath} made meanwhile could not be kept: ${reasonOf(cause)}`);
    }
  };
  undo(trial.steps, { ...sources, keep }, true);
  const message = [failure, ...notes].join("\n");
  store.change(restored(store.state, trial, message, now()));
  saveIfPossible(agent);
  events.publish(store.state.events);
  log.warn(`${trial.deployment.id} failed, and the files before it are back: ${message}`);
}

function saveIfPossible({ store }: Agent): void {
  try {
    store.save();
  } catch {
    // The state stays marked as unsaved, and `reconcile` reports the failure when it tries again.
  }
}

/** What follows a commit. Each part can be repeated, so that it is done needs no write of its own. */
function tidy(agent: Agent): void {
  const { store, events } = agent;
  if (store.state.events.length + store.state.leftovers.length > 0) store.save();
  events.flush();
  rescueLateEdits(store.state.leftovers, sourcesOf(agent));
  sweep(store.state.leftovers);
  store.note({ ...store.state, events: [], leftovers: [] });
}

function sourcesOf({ store, dataDir, log }: Agent): Sources {
  return {
    contentOf: (hash) => store.contents.get(hash) ?? findCopy(dataDir, hash),
    keep: ({ filepath }, bytes) => log.info(`kept a copy of ${filepath} as ${keepCopy(dataDir, filepath, bytes)}`),
  };
}

function noteDelay({ store, live, log }: Agent, why: Omit<NonNullable<Live["delay"]>, "id">): void {
  const id = store.state.target?.id;
  if (id === undefined || Bun.deepEquals(live.delay, { id, ...why })) return;
  live.delay = { id, ...why };
  const { message, waitingFor } = why;
  if (waitingFor) log.info(`${id} waits for ${waitingFor.map(({ kind, name }) => `${kind} ${name}`).join(", ")}`);
  const report = waitingFor
    ? { state: "waiting" as const, waiting_for: waitingFor }
    : { state: "retrying" as const, message };
  store.note(withReport(store.state, { deployment_id: id, ...report }));
}
