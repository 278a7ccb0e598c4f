import { join } from "node:path";
import { createHandler } from "./api/handle.ts";
import { listen } from "./api/listen.ts";
import type { Agent } from "./context.ts";
import { filepathsOf } from "./deploy/decide.ts";
import { reconcile } from "./deploy/reconcile.ts";
import { resumed } from "./deploy/transitions.ts";
import { openEventLog } from "./events/log.ts";
import { isWhole } from "./files/swap.ts";
import { watchFiles } from "./files/watch.ts";
import { bootId, openHolds } from "./holds.ts";
import { type Identity, readIdentity } from "./link/identity.ts";
import type { openLink } from "./link/open.ts";
import type { Log } from "./log.ts";
import { garbageCollector } from "./memory.ts";
import { backoff, oneAtATime } from "./pace.ts";
import { reasonOf } from "./reason.ts";
import { boundsOf, loadSettings } from "./settings.ts";
import { claimFolder, type Launch, recordLaunch } from "./store/folder.ts";
import { openStore } from "./store/open.ts";
import { syncLoop } from "./sync/loop.ts";

const LONGEST_RETRY_PAUSE_MS = 120_000;
const FIRST_SYNC_PATIENCE_MS = 10_000;

export interface AgentOptions {
  readonly dataDir: string;
  readonly launch: Launch;
  readonly log: Log;
  /** Absent where the agent stands in for one import, and talks to no server. */
  readonly openLink?: typeof openLink;
}

export interface RunningAgent {
  readonly agent: Agent;
  stop(): Promise<void>;
}

/** Resolves once whatever a crash left is mended and the socket answers. The server need not be there. */
export async function startAgent(options: AgentOptions): Promise<RunningAgent> {
  const closers: (() => unknown)[] = [];
  const stop = async (): Promise<void> => {
    for (const close of closers.splice(0).reverse()) await close();
  };
  try {
    return { agent: await assemble(options, (close) => closers.push(close)), stop };
  } catch (cause) {
    await stop();
    throw cause;
  }
}

async function assemble(options: AgentOptions, atStop: (close: () => unknown) => void): Promise<Agent> {
  const { dataDir, launch, log, openLink } = options;
  const settings = await loadSettings(launch.settings);
  const identity = readIdentity(dataDir);
  atStop(claimFolder(dataDir));
  const store = openStore(dataDir, log);
  const events = openEventLog(dataDir, store.state.last_event_id - store.state.events.length, log);
  events.publish(store.state.events);
  store.note({ ...store.state, last_event_id: events.newest });
  store.change(resumed(store.state, settings, isWhole(store.state.trial?.steps ?? [])));

  const worked = garbageCollector();
  const syncing = syncLoop(() => agent, followActivation);
  const agent: Agent = {
    dataDir,
    launch,
    identity,
    settings,
    bounds: boundsOf(dataDir, launch, settings),
    log,
    store,
    events,
    holds: openHolds(dataDir, bootId(), log, () => agent.reconcile()),
    link: undefined,
    live: { name: identity.name, edits: [], mayDeploy: false, stopping: false },
    retry: backoff(() => agent.reconcile(), LONGEST_RETRY_PAUSE_MS),
    reconcile: oneAtATime(() => reconcile(agent).finally(worked)),
    sync: syncing.sync,
  };
  const { live } = agent;
  atStop(async () => {
    live.stopping = true;
    for (const close of [syncing.close, agent.retry.reset, agent.holds.close]) close();
    live.task?.abort.abort();
    await live.task?.done;
    attempt(log, () => store.commit(store.state));
    await agent.link?.close();
  });

  function connect(): void {
    agent.link = openLink?.({
      dataDir,
      log: (level, message) => log[level === "info" ? level : "warn"](message),
      onState(connected) {
        live[connected ? "connectedAt" : "disconnectedAt"] = new Date().toISOString();
        if (connected) syncing.tellAgain();
      },
      onWake: agent.sync,
      pollSeconds: settings.pollSeconds,
    });
  }

  /** The old session would go on fetching the files of the device that this computer used to be. */
  async function followActivation(): Promise<void> {
    const activated = agent.link && newIdentity(dataDir, agent.identity);
    if (!activated) return;
    await agent.link?.close();
    if (live.stopping) return;
    agent.identity = activated;
    live.name = activated.name;
    log.info(`this computer was activated again, as ${activated.name}`);
    syncing.tellAgain();
    connect();
  }

  // A health command may use the socket at once, and an application may take an answer to mean that all is mended.
  const mended = Promise.withResolvers<void>();
  const handle = createHandler(agent);
  try {
    atStop(
      await listen(launch.socket, (request, response) =>
        mended.promise.then(() => handle(request, response)).finally(worked),
      ),
    );
  } catch (cause) {
    // An import that stands in for the agent needs the socket only to hear confirmations.
    if (openLink || [...settings.configTypes.values()].some(({ confirm }) => confirm)) throw cause;
  }
  await agent.reconcile();
  mended.resolve();
  atStop(watchFiles(() => filepathsOf(store.state).map((filepath) => join(launch.root, filepath)), agent.reconcile));
  if (!openLink) return agent;

  attempt(log, () => recordLaunch(dataDir, launch));
  connect();
  const patience = setTimeout(() => {
    live.mayDeploy = true;
    void agent.reconcile();
  }, FIRST_SYNC_PATIENCE_MS);
  atStop(() => clearTimeout(patience));
  void agent.sync();
  return agent;
}

/** An identity that cannot be read is the link's to report, when it signs in. */
function newIdentity(dataDir: string, known: Identity): Identity | undefined {
  try {
    const identity = readIdentity(dataDir);
    return identity.keyId === known.keyId ? undefined : identity;
  } catch {
    return undefined;
  }
}

/** For writes that the agent can do without, as on a full disk. */
function attempt(log: Log, write: () => void): void {
  try {
    write();
  } catch (cause) {
    log.warn(reasonOf(cause));
  }
}
