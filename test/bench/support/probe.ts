import type { TestServer } from "../../support/server.ts";

const PAUSE_MS = 25;

/**
 * How long the API takes to answer what a dashboard asks, for as long as `work` lasts. Questions go out by the clock
 * and not after each answer, so a stall counts once for each one that it holds up. Every fourth opens a connection of
 * its own, as a command does.
 */
export async function probeDuring(server: TestServer, device: string, work: Promise<unknown>) {
  const paths = ["/devices?limit=20", `/devices/${device}`, "/rollouts/latest"];
  const asked: Promise<number>[] = [];
  const headers = { "X-API-Key": server.env.MIRU_API_KEY };
  async function ask(n: number) {
    const [path, keepalive] = [paths[n % paths.length], n % 4 > 0];
    const started = performance.now();
    const response = await server.fetch(`/api/v1${path}`, { headers, keepalive });
    await response.bytes();
    if (!response.ok) throw new Error(`${path} answered ${response.status}`);
    return performance.now() - started;
  }
  const timer = setInterval(() => asked.push(ask(asked.length)), PAUSE_MS);
  await work.finally(() => clearInterval(timer));
  return Promise.all(asked);
}
