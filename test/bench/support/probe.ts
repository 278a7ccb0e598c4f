import type { TestServer } from "../../support/server.ts";

const PAUSE_MS = 25;

/**
 * How long the API takes to answer what a dashboard asks, for as long as `work` lasts. Questions go out by the clock
 * and not after each answer, so a stall counts once for each one that it holds up.
 */
export async function probeDuring(server: TestServer, device: string, work: Promise<unknown>) {
  const paths = ["/devices?limit=20", `/devices/${device}`, "/rollouts/latest"];
  const asked: Promise<number>[] = [];
  async function ask(path: string) {
    const started = performance.now();
    const { status } = await server.api("GET", path);
    if (status !== 200) throw new Error(`${path} answered ${status}`);
    return performance.now() - started;
  }
  const timer = setInterval(() => asked.push(ask(paths[asked.length % paths.length])), PAUSE_MS);
  await work.finally(() => clearInterval(timer));
  return Promise.all(asked);
}
