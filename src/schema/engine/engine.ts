import { existsSync } from "node:fs";
import { availableParallelism } from "node:os";
import { InputError } from "../../document/problem.ts";
import { type Ending, type HelperProcess, startHelper } from "./helper-process.ts";
import { findPackedEngine } from "./packed.ts";
import { type Unpacked, unpack } from "./unpack.ts";

export type EngineLanguage = "CUE" | "KCL";

export interface EngineSettings {
  /** Processor time for one step: compiling a schema, or checking a value. */
  readonly seconds: number;
  readonly megabytes: number;
  /** How many helpers share one batch. There is one more, so that no schema holds up all others. */
  readonly width: number;
  /** How long an unused helper stays. */
  readonly idleMs: number;
  readonly env: Readonly<Record<string, string | undefined>>;
}

export interface Engine extends Pick<EngineSettings, "seconds" | "width"> {
  readonly language: EngineLanguage;
  /** A request that passes a limit is an InputError about `file`, and the next gets a new process. */
  ask<Result>(request: object, file: string | undefined): Promise<Result>;
  /** The one folder that the helpers can read. */
  scratch(): Promise<string>;
  pids(): number[];
  stop(): void;
}

/** A place for one helper, which serves one request at a time. */
interface Seat {
  helper?: HelperProcess;
  idle?: Timer;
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
  return {
    seconds: numberAt("MIRU_ENGINE_SECONDS", 10, 1),
    megabytes: numberAt("MIRU_ENGINE_MEGABYTES", 1024, 128),
    width: Math.min(availableParallelism(), 4),
    idleMs: 60_000,
    env,
  };
}

export function createEngine(language: EngineLanguage, settings: EngineSettings): Engine {
  const seats = Array.from({ length: settings.width + 1 }, (): Seat => ({}));
  /** The last one used is taken first, so that the others fall idle. */
  const free = [...seats];
  const waiting: ((seat: Seat) => void)[] = [];
  let unpacking: Promise<Unpacked> | undefined;

  /** Unpacks again after a failure, and after someone has cleared the cache. */
  const unpacked = (): Promise<Unpacked> => {
    const previous = unpacking?.catch(() => undefined);
    unpacking = (async () => {
      const known = await previous;
      if (known && [known.scratch, ...known.paths].every(existsSync)) return known;
      free.forEach(vacate);
      return unpackEngine(language, settings);
    })();
    return unpacking;
  };
  const askAt = async <Result>(seat: Seat, request: object, file: string | undefined): Promise<Result> => {
    clearTimeout(seat.idle);
    if (!seat.helper?.isRunning()) seat.helper = startHelper(commandOf(await unpacked(), settings));
    const reply = await seat.helper.ask<Result>(request);
    seat.idle = setTimeout(() => vacate(seat), settings.idleMs).unref();
    if ("cause" in reply || reply.spent) vacate(seat);
    if ("cause" in reply) throw new InputError(describeEnding(language, reply, settings), { file });
    if (reply.error) throw new InputError(`the ${language} engine failed: ${reply.error}`, { file });
    return reply.result as Result;
  };

  return {
    language,
    seconds: settings.seconds,
    width: settings.width,
    async ask<Result>(request: object, file: string | undefined) {
      const seat = free.pop() ?? (await new Promise<Seat>((resolve) => waiting.push(resolve)));
      try {
        return await askAt<Result>(seat, request, file);
      } finally {
        const next = waiting.shift();
        if (next) next(seat);
        else free.push(seat);
      }
    },
    scratch: async () => (await unpacked()).scratch,
    pids: () => seats.flatMap(({ helper }) => helper?.pid ?? []),
    stop: () => seats.forEach(vacate),
  };
}

function vacate(seat: Seat): void {
  seat.helper?.stop();
  seat.helper = undefined;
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
      return "stopped: it recurses without end, or nests too deeply";
    case "start":
      return `the ${language} engine ${detail.replace(/^(cannot run: )?/, "cannot run on this machine: ")}`;
    case "crash":
      return `stopped: the ${language} engine crashed on it (${detail})`;
  }
}
