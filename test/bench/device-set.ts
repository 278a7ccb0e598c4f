// From starting `miru device set` until the event on a real agent's socket, beside the same fsyncs and round trips.
import { once } from "node:events";
import { get } from "node:http";
import { connect } from "node:net";
import { join } from "node:path";
import type { Readable } from "node:stream";
import { dataFolder } from "../../src/server/data-folder.ts";
import { ALWAYS, issueCertificate, openAuthority } from "../../src/server/tls/authority.ts";
import { startAgent } from "../support/agent.ts";
import { atEnd, tempDir } from "../support/cleanup.ts";
import { MIRU } from "../support/miru.ts";
import { freePort, startServer, type TestServer } from "../support/server.ts";
import { until } from "../support/until.ts";
import { benchmark, compiled } from "./support/benchmark.ts";
import { median, quantile, verdict } from "./support/figures.ts";
import { numberFlag } from "./support/flags.ts";
import { workload } from "./workload.ts";

const DEVICES = numberFlag("devices", 10_000);
const RUNS = 60;
/** Long enough for the robot's report to be over. */
const PAUSE_MS = 150;

async function startBare(server: TestServer, config: string) {
  const program = await compiled(join(import.meta.dir, "peers/bare-delivery.ts"));
  const authority = await openAuthority(dataFolder(server.dataDir), true);
  const { key, cert } = await issueCertificate(authority, ["127.0.0.1"], ALWAYS);
  const dir = tempDir({ "ca.pem": server.ca, "key.pem": key, "cert.pem": cert, config });
  const args = [dir, `${await freePort()}`, `${await freePort()}`];
  async function start(role: string) {
    const child = Bun.spawn([program, role, ...args], { stderr: "inherit" });
    atEnd(() => child.kill());
    const output = child.stdout.getReader();
    await output.read();
    return output;
  }
  const serverOutput = await start("server");
  await start("agent");
  await serverOutput.read();
  const events = connect(join(dir, "socket"));
  atEnd(() => events.destroy());
  await once(events, "connect");
  return { events, command: [program, "set", ...args] };
}

async function untilEvent(events: Readable, command: string[], env = {}) {
  const started = performance.now();
  const child = Bun.spawn(command, { env, stdout: "ignore", stderr: "inherit" });
  await once(events, "data", { signal: AbortSignal.timeout(30_000) });
  const ms = performance.now() - started;
  if ((await child.exited) !== 0) throw new Error(`${command.join(" ")} failed`);
  await Bun.sleep(PAUSE_MS);
  return ms;
}

await benchmark(async () => {
  const server = await startServer();
  const { files, base, devices } = workload(DEVICES);
  const [{ name }] = devices;
  const applied = await server.cli(["apply", tempDir(files), "--yes"]);
  if (applied.code !== 0) throw new Error(applied.stderr);
  const isSent = async () => (await server.api("GET", "/rollouts/latest")).body.status === "completed";
  await until("the rollout", isSent, 600_000);
  const robot = await startAgent(server, name);
  await until("the first deployment", async () => (await robot.get("/deployments/current")).status === 200);
  const path = "/v0.2/events?types=deployment.deployed";
  const [events] = await once(get({ socketPath: robot.socket, path }), "response");
  atEnd(() => events.destroy());
  events.resume();
  const bare = await startBare(server, base);
  await Bun.sleep(PAUSE_MS);

  const [ours, floor] = [[], []];
  for (let run = 0; run < RUNS; run++) {
    const command = [...MIRU, "device", "set", name, "app", "node_01.gain_01", `${run}.125`];
    ours.push(await untilEvent(events, command, server.env));
    if (!robot.file("/srv/miru/configs/app.yaml").includes(`gain_01: ${run}.125`)) throw new Error("no new file");
    floor.push(await untilEvent(bare.events, bare.command));
  }
  const show = (all: number[]) => `${median(all).toFixed(1)} ms at the median, p90 ${quantile(all, 0.9).toFixed(1)} ms`;
  const ratio = median(ours) / median(floor);
  console.log(`bare: ${show(floor)}`);
  verdict(`miru device set, with ${DEVICES} devices stored: ${show(ours)}`, "50 ms", median(ours) <= 50);
  verdict(`${ratio.toFixed(2)} times the bare delivery`, "3 times", ratio <= 3);
});
