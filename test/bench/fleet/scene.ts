// A server with a connected fleet, and the things that are done to it.
import { Database } from "bun:sqlite";
import { join } from "node:path";
import { atEnd, tempDir, writeFiles } from "../../support/cleanup.ts";
import { startServer } from "../../support/server.ts";
import { until } from "../../support/until.ts";
import { startPeers } from "../peers/notify-and-serve.ts";
import { cpuMs } from "../support/figures.ts";
import { probeDuring } from "../support/probe.ts";
import { workload, workloadDevice } from "../workload.ts";
import { startSwarm } from "./swarm.ts";

export async function startFleet(count: number, kind: "synthetic" | "nav2" = "synthetic") {
  const server = await startServer();
  atEnd(() => {
    for (const line of server.output.stderr.split("\n")) if (line && !line.includes('"info"')) console.error(line);
  });
  const dir = tempDir();
  const names = Array.from({ length: count }, (_, i) => workloadDevice(i).name);
  /** Each gives every robot one deployment. */
  let applies = 0;

  function read<T>(sql: string) {
    using db = new Database(join(server.dataDir, "miru.db"), { readonly: true });
    return db.query<T, []>(sql).all();
  }
  const usedBytes = "(page_count - freelist_count) * page_size";
  const databaseBytes = () =>
    read<{ n: number }>(`SELECT ${usedBytes} AS n FROM pragma_page_count, pragma_freelist_count, pragma_page_size`)[0]
      .n;
  const edit = () => writeFiles(dir, workload(count, { kind, bump: applies++ }).files);
  async function apply() {
    const { code, stderr } = await server.cli(["apply", dir, "--yes"]);
    if (code !== 0) throw new Error(stderr);
  }
  const completion = () =>
    until("the rollout's end", async () => (await server.api("GET", "/rollouts/latest")).body.status === "completed");

  edit();
  await apply();
  const swarm = await startSwarm(server, names);
  await swarm.ask("connect", { kind: "miru", port: server.port, mqttPort: server.mqttPort });
  await swarm.settle(applies);
  await completion();

  return {
    server,
    fileBytes: workload(1, { kind }).base.length,
    probeIdle: (ms: number) => probeDuring(server, names[0], Bun.sleep(ms)),

    /** A change of one value for every device, from the start of `miru apply` until the last report is answered. */
    async rollOut() {
      edit();
      await swarm.ask("each", "hangUp");
      const before = { database: databaseBytes(), ...(await swarm.tally()) };
      const [serverCpu, robotCpu, started] = [cpuMs(server.pid), swarm.cpuMs(), performance.now()];
      const lap = () => performance.now() - started;
      const applied = apply().then(lap);
      const settled = applied.then(() => swarm.settle(applies)).then(lap);
      const latencies = await probeDuring(server, names[0], settled);
      await completion();
      const after = await swarm.tally();
      return {
        ms: await settled,
        applyMs: await applied,
        latencies,
        serverCpuMs: cpuMs(server.pid) - serverCpu,
        robotCpuMs: swarm.cpuMs() - robotCpu,
        databaseBytes: (databaseBytes() - before.database) / count,
        bodyBytes: (after.bodyBytes - before.bodyBytes) / count,
        headerBytes: (after.headerBytes - before.headerBytes) / count,
        failedSyncs: after.failedSyncs - before.failedSyncs,
      };
    },

    /** Restarts the server a quarter into a rollout. Gives the time until every robot is back and has reported. */
    async restartInRollout() {
      edit();
      await apply();
      await swarm.settle(applies, count / 4);
      const started = performance.now();
      await server.restart();
      const downMs = performance.now() - started;
      await swarm.settle(applies);
      const ms = performance.now() - started;
      await completion();
      return { ms, downMs };
    },

    /** The server's records beside the robots'. Every count but `robots` should be 0. */
    async audit() {
      const robots = (await swarm.ask("describe")).flat();
      const rows = read<{ id: string; made: number; runs: string; online: number }>(
        `SELECT id, current_deployment_id AS runs, online,
           (SELECT count(*) FROM deployments WHERE device_id = devices.id) AS made FROM devices`,
      );
      const stored = new Map(rows.map((row) => [row.id, row]));
      const counted = (where: (robot: (typeof robots)[0]) => boolean) => robots.filter(where).length;
      return {
        robots: robots.length,
        missed: counted(({ id, received }) => received.length < applies || received.at(-1) !== stored.get(id).runs),
        duplicated: counted(({ id, received }) => received.length > applies || stored.get(id).made > applies),
        offline: counted(({ id }) => !stored.get(id).online),
      };
    },

    /** Ends the server, and moves the robots to the peers. Gives a function that sends the last change again. */
    async moveToPeers() {
      const robots = (await swarm.ask("describe")).flat();
      const [{ id, received }] = robots;
      const reported = JSON.stringify({ device: { id, name: names[0] }, target_id: received.at(-1) });
      const peers = await startPeers(server, count, reported);
      await swarm.ask("each", "leave");
      await server.stop();
      await swarm.ask("saveAnswers", peers.answers);
      await swarm.ask("connect", peers.site);
      return async () => {
        const { failedSyncs } = await swarm.tally();
        await swarm.ask("each", "rewind");
        await swarm.ask("each", "hangUp");
        const [serverCpu, robotCpu, started] = [peers.cpuMs(), swarm.cpuMs(), performance.now()];
        await peers.notify(robots.map((robot) => robot.id));
        await swarm.settle(++applies);
        const ms = performance.now() - started;
        if ((await swarm.tally()).failedSyncs > failedSyncs) throw new Error("the peers refused some robots");
        return { ms, serverCpuMs: peers.cpuMs() - serverCpu, robotCpuMs: swarm.cpuMs() - robotCpu };
      };
    },
  };
}
