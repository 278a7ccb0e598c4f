// An idle agent's memory and disk writes, before and after many deployments.
import { readFileSync } from "node:fs";
import { publisher } from "../agent/publish.ts";
import { startAgent } from "../support/agent.ts";
import { runCleanups } from "../support/cleanup.ts";
import { startServer } from "../support/server.ts";
import { numberFlag } from "./support/flags.ts";

const DEPLOYMENTS = numberFlag("deployments", 10_000);
const IDLE_SECONDS = numberFlag("idle-seconds", 40);
const TARGET_MB = 50;

const fileOf = (n: number) => ({
  "/srv/miru/configs/nav.yaml": `speed: ${n}\n${Array.from({ length: 200 }, (_, i) => `parameter_${i}: ${i}.5\n`).join("")}`,
});

try {
  const server = await startServer();
  const robot = await startAgent(server, "bench", { settings: "poll_seconds: 2\n" });
  const { offer } = publisher(server);
  const stream = await robot.events("types=deployment.deployed");
  const figure = (file: string, name: string) =>
    Number(new RegExp(`^${name}:\\s*(\\d+)`, "m").exec(readFileSync(`/proc/${robot.pid}/${file}`, "utf8"))?.[1]);
  const megabytes = (name: string) => (figure("status", name) * 1024) / 1e6;

  let done = 0;
  async function measureAfter(deployments: number) {
    for (; done < deployments; done++) {
      await offer(robot, fileOf(done));
      while (stream.frames.length <= done) await Bun.sleep(1);
    }
    await robot.call("POST", "/device/sync");
    const before = figure("io", "write_bytes");
    await Bun.sleep(IDLE_SECONDS * 1000);
    const [resident, own] = [megabytes("VmRSS"), megabytes("RssAnon")];
    console.log(
      `after ${deployments} deployments: ${resident.toFixed(1)} MB resident (${(resident / TARGET_MB).toFixed(2)} of the target), ` +
        `${own.toFixed(1)} MB of it not file-backed; ${figure("io", "write_bytes") - before} bytes written in ${IDLE_SECONDS} s idle`,
    );
    return resident;
  }

  await measureAfter(1);
  const warm = await measureAfter(Math.ceil(DEPLOYMENTS / 10));
  const last = await measureAfter(DEPLOYMENTS);
  console.log(`growth over the last nine tenths: ${(last / warm).toFixed(2)} times`);
  stream.close();
} finally {
  await runCleanups();
}
