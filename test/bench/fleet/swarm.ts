import { join } from "node:path";
import { atEnd } from "../../support/cleanup.ts";
import { type TestServer, testKey } from "../../support/server.ts";
import { cpuMs } from "../support/figures.ts";
import type { Commands } from "./worker.ts";

/** Each robot has two sockets, and a process may open only so many. */
const ROBOTS_PER_PROCESS = 5000;
const PATIENCE_MS = 500_000;

export type Swarm = Awaited<ReturnType<typeof startSwarm>>;

function startWorker() {
  let answer = Promise.withResolvers<unknown>();
  answer.resolve(undefined);
  const child = Bun.spawn([process.execPath, join(import.meta.dir, "worker.ts")], {
    stdio: ["ignore", "inherit", "inherit"],
    ipc: ({ result }) => answer.resolve(result),
    onExit: () => answer.reject(new Error("a process of simulated agents ended")),
  });
  atEnd(() => child.kill("SIGKILL"));
  async function ask<K extends keyof Commands>(name: K, argument?: Parameters<Commands[K]>[0]) {
    answer = Promise.withResolvers();
    const timer = setTimeout(answer.reject, PATIENCE_MS, new Error(`the simulated agents did not finish "${name}"`));
    child.send({ name, argument });
    return (await answer.promise.finally(() => clearTimeout(timer))) as Awaited<ReturnType<Commands[K]>>;
  }
  return { pid: child.pid, ask };
}

/** A simulated agent for each of these devices, activated and signed in, in processes of their own. */
export async function startSwarm(server: TestServer, names: string[]) {
  const workers = Array.from({ length: Math.max(2, Math.ceil(names.length / ROBOTS_PER_PROCESS)) }, startWorker);
  const access = { url: server.url, ca: server.ca, apiKey: server.env.MIRU_API_KEY, key: testKey() };
  await Promise.all(
    workers.map(({ ask }, w) =>
      ask("activate", { ...access, names: names.filter((_, i) => i % workers.length === w) }),
    ),
  );
  const ask = <K extends keyof Commands>(name: K, argument?: Parameters<Commands[K]>[0]) =>
    Promise.all(workers.map((worker) => worker.ask(name, argument)));
  await ask("signIn");
  const sum = (values: number[]) => values.reduce((a, b) => a + b);

  return {
    ask,
    cpuMs: () => sum(workers.map(({ pid }) => cpuMs(pid))),
    async tally() {
      const all = await ask("tally");
      const total = (name: keyof (typeof all)[0]) => sum(all.map((tally) => tally[name]));
      return { bodyBytes: total("bodyBytes"), headerBytes: total("headerBytes"), failedSyncs: total("failedSyncs") };
    },
    /** Waits until `count` robots are connected, and have fetched and reported this many deployments. */
    async settle(deployments: number, count = names.length) {
      const deadline = performance.now() + PATIENCE_MS;
      for (let done = 0; done < count; done = sum(await ask("settled", deployments))) {
        if (performance.now() > deadline) throw new Error(`${count - done} robots missed deployment ${deployments}`);
        await Bun.sleep(25);
      }
    },
  };
}
