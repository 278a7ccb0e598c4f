import { generateKeyPairSync } from "node:crypto";
import { existsSync, linkSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { dirname, join } from "node:path";
import { parseEnv } from "node:util";
import { tempDir } from "./cleanup.ts";
import { miru, startMiru } from "./miru.ts";
import { ROOT } from "./needs.ts";
import { until } from "./until.ts";

type Options = { dataDir?: string; args?: string[]; env?: Record<string, string> };
type CliOptions = NonNullable<Parameters<typeof miru>[1]>;

export type TestServer = Awaited<ReturnType<typeof startServer>>;

/** Below the range that the kernel hands out, so that nothing takes the port while a server restarts. */
export async function freePort() {
  for (;;) {
    const port = 10_000 + Math.floor(Math.random() * 22_000);
    const probe = createServer();
    const free = await new Promise((resolve) =>
      probe.once("error", () => resolve(false)).listen(port, "127.0.0.1", () => probe.close(() => resolve(true))),
    );
    if (free) return port;
  }
}

async function launch(args: string[], env: Options["env"]) {
  const child = startMiru(["server", ...args], { env });
  let exited = false;
  void child.exited.then(() => {
    exited = true;
  });
  await until("the server to start", () => exited || child.output.stdout.includes("For the CLI"));
  if (exited) throw new Error(`the server did not start:\n${child.output.stderr}`);
  return child;
}

/** A real `miru server` on free loopback ports. */
export async function startServer({ dataDir = join(tempDir(), "server"), args = [], env }: Options = {}) {
  const [port, mqttPort] = [await freePort(), await freePort()];
  const fixed = ["--data-dir", dataDir, "--listen", `127.0.0.1:${port}`, "--mqtt-listen", `127.0.0.1:${mqttPort}`];
  const child = await launch([...fixed, ...args], env).catch((cause: Error) => {
    if (!cause.message.includes("the port is in use")) throw cause;
  });
  if (!child) return startServer({ dataDir, args, env }) as never;
  let running = child;
  const readEnv = () => parseEnv(readFileSync(join(dataDir, "admin.env"), "utf8")) as Record<string, string>;

  const server = {
    dataDir,
    port,
    mqttPort,
    env: readEnv(),
    url: readEnv().MIRU_SERVER as string,
    /** The CA certificate, in PEM. */
    ca: readFileSync(join(dataDir, "ca.pem"), "utf8"),
    /** Of the present process. */
    get output() {
      return running.output;
    },
    get pid() {
      return running.pid;
    },
    /** Any path, with no credentials. */
    fetch(path: string, init: RequestInit = {}) {
      const caFile = server.env.MIRU_CA_CERT as string;
      return fetch(server.url + path, { ...init, tls: existsSync(caFile) ? { ca: readFileSync(caFile, "utf8") } : {} });
    },
    /** A path below /api/v1, with the admin key. */
    async api(method: string, path: string, body?: unknown) {
      const response = await server.fetch(`/api/v1${path}`, {
        method,
        headers: { "X-API-Key": server.env.MIRU_API_KEY as string, "Content-Type": "application/json" },
        body: body === undefined ? undefined : JSON.stringify(body),
      });
      const isJson = response.headers.get("Content-Type")?.includes("json");
      return { status: response.status, body: isJson ? await response.json() : await response.text() };
    },
    cli: (words: string[], options: CliOptions = {}) =>
      miru(words, { ...options, env: { ...server.env, ...options.env } }),
    stop: (signal?: NodeJS.Signals) => running.stop(signal),
    /** Stops it if it runs, and starts it on the same folder and ports, with other flags if they are given. */
    async restart(otherArgs = args) {
      await running.stop();
      running = await launch([...fixed, ...otherArgs], env);
      server.env = readEnv();
      server.url = server.env.MIRU_SERVER as string;
    },
  };
  return server;
}

/** An RSA-4096 key takes seconds to make, so tests share a few, by number, that outlive the run. In PEM. */
export function testKey(number = 0) {
  const file = join(ROOT, `.cache/test-keys/${number}.pem`);
  if (existsSync(file)) return readFileSync(file, "utf8");
  const { privateKey } = generateKeyPairSync("rsa", { modulusLength: 4096 });
  const draft = `${file}.${process.pid}`;
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(draft, privateKey.export({ type: "pkcs8", format: "pem" }), { mode: 0o600 });
  // Of two test files that make it at once, the first wins for both.
  try {
    linkSync(draft, file);
  } catch (cause) {
    if (!existsSync(file)) throw cause;
  }
  rmSync(draft);
  return readFileSync(file, "utf8");
}

/** Leaves a shared key as that of an unfinished activation, which the next activation takes up. */
export function plantKey(dataDir: string, number = 0) {
  mkdirSync(join(dataDir, "auth"), { recursive: true, mode: 0o750 });
  writeFileSync(join(dataDir, "auth/pending_key.pem"), testKey(number), { mode: 0o600 });
}

/** Makes `dataDir` the data folder of the device `name`, which is created if need be. Gives the device's id. */
export async function activate(server: Pick<TestServer, "api">, name: string, dataDir: string) {
  const { status, body } = await server.api("POST", "/activation_tokens", { device: name });
  if (status !== 200) throw new Error(`no token for ${name}: ${JSON.stringify(body)}`);
  plantKey(dataDir);
  const { code, stderr } = await miru(["agent", "activate", "--token", body.token, "--data-dir", dataDir]);
  if (code !== 0) throw new Error(`${name} was not activated: ${stderr}`);
  return body.device_id as string;
}
