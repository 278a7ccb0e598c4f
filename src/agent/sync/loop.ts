import type { LocalEdit } from "../../protocol/agent.ts";
import type { Agent } from "../context.ts";
import { backoff, oneAtATime } from "../pace.ts";
import { reasonOf } from "../reason.ts";
import { isWhole, receive, standing } from "./receive.ts";

const LONGEST_PAUSE_MS = 300_000;
const LARGE_EDIT_LENGTH = 100_000;

export interface SyncLoop {
  sync(): Promise<boolean>;
  /** The server may have lost what it was told. */
  tellAgain(): void;
  close(): void;
}

/** One exchange at a time, and another after a failure, so that reports get through without being asked for. */
export function syncLoop(agentOf: () => Agent, prepare: () => Promise<void>): SyncLoop {
  const sync = oneAtATime(() => prepare().then(() => attempt(agentOf())));
  const retry = backoff(sync, LONGEST_PAUSE_MS);
  let toldEdits: readonly LocalEdit[] | undefined;
  /** A large edit that a poor link cannot carry must not block the sync, so every other attempt goes without it. */
  let editsAreStuck = false;
  /** Answers in a row that left the target without some of its content. */
  let misses = 0;

  async function exchange(agent: Agent, link: NonNullable<Agent["link"]>): Promise<void> {
    const { store, live } = agent;
    const { local_edits: edits, reports = [], ...request } = standing(agent);
    const { newest } = store.state;
    const tellsEdits = edits !== toldEdits && !editsAreStuck;
    editsAreStuck = tellsEdits && (edits ?? []).some(({ text }) => (text?.length ?? 0) > LARGE_EDIT_LENGTH);
    const response = await link.sync({
      ...request,
      ...(misses > 0 && { have: [] }),
      ...(reports.length > 0 && { reports }),
      ...(tellsEdits && { local_edits: edits }),
    });
    if (live.stopping) return;
    if (tellsEdits) toldEdits = edits;
    editsAreStuck = false;
    live.name = response.device.name;
    store.note({ ...store.state, last_synced_at: new Date().toISOString() });
    if (reports.length > 0) {
      store.change({ ...store.state, reports: store.state.reports.filter((report) => !reports.includes(report)) });
    }
    // A bundle that came in meanwhile may be newer than this answer.
    if (store.state.newest !== newest) return void sync();
    receive(agent, response.target_id, response.target, response.resolutions);
  }

  async function attempt(agent: Agent): Promise<boolean> {
    const { link, live, store, log } = agent;
    if (!link || live.stopping) return false;
    live.lastAttemptAt = new Date().toISOString();
    let problem: string | undefined;
    try {
      await exchange(agent, link);
    } catch (cause) {
      problem = reasonOf(cause);
    }
    if (live.stopping) return false;
    if (problem !== live.syncProblem) problem ? log.warn(`cannot sync: ${problem}`) : log.info("in sync again");
    live.syncProblem = problem;
    live.mayDeploy = true;

    const { target, reports } = store.state;
    const isLacking = target !== null && !isWhole(store, target);
    if (!problem) misses = isLacking ? misses + 1 : 0;
    if (!problem && misses === 1) return attempt(agent);
    if (problem || isLacking) retry.failed();
    else retry.reset();
    if (!problem && !isLacking && reports.length > 0) void sync();
    await agent.reconcile();
    return problem === undefined;
  }

  return {
    sync,
    tellAgain() {
      toldEdits = undefined;
    },
    close: retry.reset,
  };
}
