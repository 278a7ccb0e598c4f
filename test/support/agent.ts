import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { type IncomingMessage, request } from "node:http";
import { join } from "node:path";
import { tempDir } from "./cleanup.ts";
import { miru, startMiru } from "./miru.ts";
import { activate, type TestServer } from "./server.ts";
import { until } from "./until.ts";

type Options = {
  /** The robot's settings file, as YAML text or an object; a function gets the agent's root. */
  settings?: string | object | ((root: string) => string | object);
  /** A folder to use as the root, for files that are there before the agent. */
  root?: string;
  env?: Record<string, string>;
};

export type Frame = { id: number; event: string; data: ReturnType<typeof JSON.parse> };
export type TestAgent = Awaited<ReturnType<typeof startAgent>>;

/** A client of the Device API. Paths may leave out `/v0.2`. */
export function socketClient(socket: string) {
  const open = (method: string, path: string, body?: unknown, headers: Record<string, string> = {}) =>
    new Promise<IncomingMessage>((resolve, reject) => {
      const full = path.startsWith("/v0.") ? path : `/v0.2${path}`;
      request({ socketPath: socket, method, path: full, headers, agent: false }, resolve)
        .on("error", reject)
        .end(body === undefined || typeof body === "string" ? body : JSON.stringify(body));
    });

  async function call(method: string, path: string, body?: unknown, headers?: Record<string, string>) {
    const response = await open(method, path, body, headers);
    const text = Buffer.concat(await response.toArray()).toString();
    return { status: response.statusCode, body: JSON.parse(text), text };
  }

  /** Resolves once the stream is open. `query` is such as `after=0`. */
  async function events(query = "", headers?: Record<string, string>) {
    const response = await open("GET", `/events?${query.replace(/^\?/, "")}`, undefined, headers);
    const stream = {
      status: response.statusCode,
      headers: response.headers,
      frames: [] as Frame[],
      text: "",
      ended: false,
    };
    let rest = "";
    response.setEncoding("utf8").on("data", (chunk: string) => {
      stream.text += chunk;
      const blocks = (rest + chunk).split("\n\n");
      rest = blocks.pop() ?? "";
      for (const [, id, event = "", data = ""] of blocks.map(
        (block) => /^id: (\d+)\nevent: (.+)\ndata: (.+)$/.exec(block) ?? [],
      )) {
        if (id) stream.frames.push({ id: Number(id), event, data: JSON.parse(data) });
      }
    });
    response.on("error", () => {}).on("close", () => Object.assign(stream, { ended: true }));
    return Object.assign(stream, { close: () => void response.destroy() });
  }

  return { call, events, get: (path: string) => call("GET", path) };
}

/** An activated robot in a temporary folder, whose agent has not been started. */
export async function prepareAgent(
  server: Pick<TestServer, "api">,
  name: string,
  { settings = "", root, env }: Options = {},
) {
  const home = tempDir();
  const paths = { root: root ?? join(home, "root"), dataDir: join(home, "data"), socket: join(home, "miru.sock") };
  const settingsFile = join(home, "agent.yaml");
  const given = typeof settings === "function" ? settings(paths.root) : settings;
  writeFileSync(settingsFile, typeof given === "string" ? given : JSON.stringify(given, null, 2));
  const deviceId = await activate(server, name, paths.dataDir);
  const flags = [
    "--data-dir",
    paths.dataDir,
    "--socket",
    paths.socket,
    "--root",
    paths.root,
    "--settings",
    settingsFile,
  ];
  let running: ReturnType<typeof startMiru> | undefined;

  return {
    ...paths,
    ...socketClient(paths.socket),
    name,
    deviceId,
    settingsFile,
    flags,
    /** Where a config's file path is on this machine. */
    path: (filepath: string) => join(paths.root, filepath),
    /** A config file's text; `undefined` where there is none. */
    file: (filepath: string) =>
      existsSync(join(paths.root, filepath)) ? readFileSync(join(paths.root, filepath), "utf8") : undefined,
    /** Runs `miru agent WORDS` on this robot. */
    cli: (words: string[]) => miru(["agent", ...words, ...flags]),
    /** Of the present process. */
    get output() {
      return running?.output ?? { stdout: "", stderr: "" };
    },
    get pid() {
      return running?.pid as number;
    },
    stop: async (signal?: NodeJS.Signals) => running?.stop(signal),
    /** Stops it if it runs, starts it, and waits until its socket answers. */
    async restart() {
      await running?.stop();
      const child = startMiru(["agent", ...flags], { env });
      running = child;
      let exited = false;
      void child.exited.then(() => {
        exited = true;
      });
      await until(`the agent of ${name} to start`, () => exited || child.output.stderr.includes(" is ready as "));
      if (exited) throw new Error(`the agent of ${name} did not start:\n${child.output.stderr}`);
    },
  };
}

/** A real `miru agent` for the device `name`, which is created if need be. */
export async function startAgent(server: Pick<TestServer, "api">, name: string, options: Options = {}) {
  const agent = await prepareAgent(server, name, options);
  await agent.restart();
  return agent;
}
