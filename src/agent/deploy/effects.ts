import type { Agent } from "../context.ts";
import { findCopy, keepCopy } from "../files/copies.ts";
import { EditedMeanwhile, rescueLateEdits, type Sources, swap, sweep, undo } from "../files/swap.ts";
import { reasonOf } from "../reason.ts";
import { fileAt, type State, type Step, type Trial } from "../store/state.ts";
import type { Situation } from "./decide.ts";
import { restored } from "./transitions.ts";

// The order in which files, state and events are written, so that a crash between any two loses nothing.

/** The commit of `next` is the one moment at which a swap counts. False where someone's edit came first. */
export function change(agent: Agent, { disk }: Situation, steps: readonly Step[], next: State): boolean {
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
    commit(agent, next);
    return true;
  } catch (cause) {
    abandonSwap(agent);
    if (!(cause instanceof EditedMeanwhile)) throw cause;
    void agent.reconcile();
    return false;
  }
}

export function commit({ store, events }: Agent, next: State): void {
  store.commit(next);
  events.publish(next.events);
}

export function abandonSwap(agent: Agent): void {
  const { store } = agent;
  saveIfPossible(agent);
  undo(store.state.journal, sourcesOf(agent));
  sweep(store.state.journal);
  store.change({ ...store.state, journal: [] });
}

/** Goes ahead on a full disk too: a harmful config must not stay for want of room to write that down. */
export function restore(agent: Agent, trial: Trial, failure: string, now: string): void {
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
  try {
    undo(trial.steps, { ...sources, keep }, true);
  } catch (cause) {
    throw new Error(`${failure}\nthe files before it cannot be put back yet: ${reasonOf(cause)}`);
  }
  const message = [failure, ...notes].join("\n");
  store.change(restored(store.state, trial, message, now));
  saveIfPossible(agent);
  events.publish(store.state.events);
  log.warn(`${trial.deployment.id} failed, and the files before it are back: ${message}`);
}

export function saveIfPossible({ store }: Agent): void {
  try {
    store.save();
  } catch {
    // The state stays marked as unsaved, and `reconcile` reports the failure when it tries again.
  }
}

/** What follows a commit. Each part can be repeated, so that it is done needs no write of its own. */
export function tidy(agent: Agent): void {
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
