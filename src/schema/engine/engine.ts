import { existsSync } from "node:fs";
import { InputError } from "../../document/problem.ts";
import { type Ending, type HelperProcess, startHelper } from "./helper-process.ts";
import { findPackedEngine } from "./packed.ts";
import { type Unpacked, unpack } from "./unpack.ts";

export type EngineLanguage = "CUE" | "KCL";

export interface EngineSettings {
  /** Processor time for one step: compiling a schema, or checking a value. */
  readonly seconds: number;
  readonly megabytes: number;
  /** How long an unused helper stays. */
  readonly idleMs: number;
  readonly env: Readonly<Record<string, string | undefined>>;
}

export interface Engine {
  /** Requests take turns. One that passes a limit is an InputError about `file`, and the next gets a new process. */
  ask<Result>(request: object, file: string | undefined): Promise<Result>;
  /** The one folder that the helper can read. */
  scratch(): Promise<string>;
  pid(): number | undefined;
  stop(): void;
}

const shared = new Map<EngineLanguage, Engine>();

/** This process's engine for a language. Nothing is unpacked or started before its first request. */
export function engineFor(language: EngineLanguage): Engine {
  const engine = shared.get(language) ?? createEngine(language, settingsOf(process.env));
  shared.set(language, engine);
  return engine;
}

export function settingsOf(env: EngineSettings["env"]): EngineSettings {
  const numberAt = (name: string, fallback: number, least: number): number => {
    const value = Number(env[name] || fallback);
    if (Number.isInteger(value) && value >= least && value <= 1e6) return value;
    throw new InputError(`${name}: expected a whole number from ${least} to 1000000, found "${env[name]}"`);
  };
  const seconds = numberAt("MIRU_ENGINE_SECONDS", 10, 1);
  return { seconds, megabytes: numberAt("MIRU_ENGINE_MEGABYTES", 1024, 128), idleMs: 60_000, env };
}

export function createEngine(language: EngineLanguage, settings: EngineSettings): Engine {
  let unpacking: Promise<Unpacked> | undefined;
  let helper: HelperProcess | undefined;
  let idle: Timer | undefined;
  let turn: Promise<unknown> = Promise.resolve();

  /** Unpacks again after a failure, and after someone has cleared the cache. */
  const unpacked = (): Promise<Unpacked> => {
    const previous = unpacking?.catch(() => undefined);
    unpacking = (async () => {
      const known = await previous;
      if (known && [known.scratch, ...known.paths].every(existsSync)) return known;
      stop();
      return unpackEngine(language, settings);
    })();
    return unpacking;
  };
  const stop = (): void => {
    helper?.stop();
    helper = undefined;
  };
  const askNow = async <Result>(request: object, file: string | undefined): Promise<Result> => {
    clearTimeout(idle);
    if (!helper?.isRunning()) helper = startHelper(commandOf(await unpacked(), settings));
    const reply = await helper.ask<Result>(request);
    idle = setTimeout(stop, settings.idleMs).unref();
    if ("cause" in reply || reply.spent) stop();
    if ("cause" in reply) throw new InputError(describeEnding(language, reply, settings), { file });
    if (reply.error) throw new InputError(`the ${language} engine failed: ${reply.error}`, { file });
    return reply.result as Result;
  };

  return {
    ask<Result>(request: object, file: string | undefined) {
      const answer = turn.then(() => askNow<Result>(request, file));
      turn = answer.catch(() => {});
      return answer;
    },
    scratch: async () => (await unpacked()).scratch,
    pid: () => helper?.pid,
    stop,
  };
}

async function unpackEngine(language: EngineLanguage, { env }: EngineSettings): Promise<Unpacked> {
  const { helper, kcl, lack } = await findPackedEngine();
  const needed = language === "KCL" ? [helper, kcl] : [helper];
  if (needed.every((file) => file !== undefined)) return unpack(needed, env);
  const tools = language === "KCL" ? "Go, and Python 3 with pip," : "Go";
  throw new InputError(
    `this miru was built without ${language} (${lack}): use a release of miru, or install ${tools} and run "npm run build"`,
  );
}

function commandOf({ paths: [helper = "", kcl], scratch }: Unpacked, { seconds, megabytes }: EngineSettings): string[] {
  return [
    helper,
    `-seconds=${seconds}`,
    `-megabytes=${megabytes}`,
    ...(kcl ? ["-kcl", kcl, "-readable", scratch] : []),
  ];
}

function describeEnding(language: EngineLanguage, { cause, detail }: Ending, limits: EngineSettings): string {
  switch (cause) {
    case "time":
      return `stopped: evaluating it takes more than the limit of ${limits.seconds} s (MIRU_ENGINE_SECONDS)`;
    case "memory":
      return `stopped: evaluating it takes more than the limit of ${limits.megabytes} MB (MIRU_ENGINE_MEGABYTES)`;
    case "depth":
      return "stopped: it recurses or nests too deeply";
    case "start":
      return `the ${language} engine ${detail.replace(/^(cannot run: )?/, "cannot run on this machine: ")}`;
    case "crash":
      return `stopped: the ${language} engine crashed on it, as it does on recursion without end (${detail})`;
  }
}
