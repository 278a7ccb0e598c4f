import { setTimeout as sleep } from "node:timers/promises";
import { ANSWER_MS, type Answer, callOnce, receive } from "./agent.ts";
import type { Config } from "./config.ts";
import type { MiruError } from "./error.ts";
import { type AgentSource, type FileSource, readFile, validate } from "./source.ts";
import { changedPaths } from "./value.ts";

const PAUSE_MS = 100;
/** Two missed heartbeats. */
const SILENCE_MS = 75_000;
/** No event says that the server is back, so an answer from the cache is asked for again. */
const CACHED_MS = 5000;

export interface Change {
  readonly config: Config;
  /** JSON Pointers of the values that were set, added or removed. */
  readonly changed: readonly string[];
}

export interface WatchOptions {
  readonly signal?: AbortSignal;
  /** Told why a new config cannot be had. By default it writes to standard error. */
  readonly onError?: (error: MiruError) => void;
}

type Read = [Answer, FileSource | AgentSource];

const warn = (error: MiruError): void => console.warn(`miru: keeping the last config: ${error.message}`);

/** Gives false once the signal has come. */
const pause = (ms: number, signal?: AbortSignal): Promise<boolean> => sleep(ms, true, { signal }).catch(() => false);

async function nextEdit(source: FileSource, { signal, onError = warn }: WatchOptions): Promise<Read | undefined> {
  let [seen, before] = [source.seen, source.seen];
  while (await pause(PAUSE_MS, signal)) {
    const now = await readFile(source.instance);
    // An editor empties a file before it writes it, and an empty file may be valid.
    if (now === before && now !== seen) {
      seen = now;
      const answer = await validate(source).catch((error: MiruError) => void onError(error));
      if (answer && (await readFile(source.instance)) === now) return [answer, { ...source, seen }];
      if (answer) seen = undefined;
    }
    before = now;
  }
  return undefined;
}

async function awaitEvent({ agent }: AgentSource, { cursor, source }: Config, signal?: AbortSignal): Promise<boolean> {
  const call = { method: "GET", route: `/events?types=deployment.deployed&after=${cursor}` };
  let rest = "";
  try {
    for await (const chunk of receive(agent, call, source === "cache" ? CACHED_MS : SILENCE_MS, signal)) {
      const lines = (rest + chunk).split("\n");
      rest = lines.pop() ?? "";
      if (lines.some((line) => line.startsWith("id:") && Number(line.slice(3)) > cursor)) return true;
    }
  } catch {
    return false;
  }
  return false;
}

async function nextAnswer(source: AgentSource, last: Config, options: WatchOptions): Promise<Read | undefined> {
  const { signal, onError = warn } = options;
  // However the stream ends (a 410, a restart, silence), the answer has all that was missed and a good cursor.
  let ms = (await awaitEvent(source, last, signal)) ? 0 : PAUSE_MS;
  let told: string | undefined;
  while (await pause(ms, signal)) {
    try {
      return [await callOnce(source.agent, { method: "GET", route: source.route }, ANSWER_MS, signal), source];
    } catch (cause) {
      const error = cause as MiruError;
      const away = error.code === "agent_unavailable";
      ms = Math.min(Math.max(ms * 2, PAUSE_MS), away ? 500 : 5000);
      if (away || error.code === told) continue;
      told = error.code;
      onError(error);
    }
  }
  return undefined;
}

export async function* watch(
  first: Config,
  options: WatchOptions,
  toConfig: (...read: Read) => Config,
): AsyncGenerator<Change, void> {
  for (let old = first; ; ) {
    const { origin } = old;
    const read = await ("agent" in origin ? nextAnswer(origin, old, options) : nextEdit(origin, options));
    if (!read || options.signal?.aborted) return;
    const config = toConfig(...read);
    const changed = changedPaths(old.raw, config.raw);
    const toConfirm = config.awaitingConfirmation && config.deploymentId !== old.deploymentId;
    if (changed.length > 0 || toConfirm || config.content !== old.content) yield { config, changed };
    old = config;
  }
}
