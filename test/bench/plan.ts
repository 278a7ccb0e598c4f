// `miru plan` for a change to every device, beside `miru check`.
import { tempDir, writeFiles } from "../support/cleanup.ts";
import { miru } from "../support/miru.ts";
import { startServer } from "../support/server.ts";
import { until } from "../support/until.ts";
import { benchmark } from "./support/benchmark.ts";
import { median, megabytes, seconds, verdict } from "./support/figures.ts";
import { numberFlag } from "./support/flags.ts";
import { workload } from "./workload.ts";

const DEVICES = numberFlag("devices", 10_000);
const ROUNDS = numberFlag("rounds", 5);
const kind = process.argv.includes("--nav2") ? "nav2" : "synthetic";

await benchmark(async () => {
  const server = await startServer();
  const dir = tempDir(workload(DEVICES, { kind }).files);
  async function time(...words: string[]) {
    const started = performance.now();
    const { code, stderr } = await miru(words, { env: server.env });
    if (code !== 0) throw new Error(stderr);
    return performance.now() - started;
  }

  console.log(`the first apply, which creates ${DEVICES} devices: ${seconds(await time("apply", dir, "--yes"))}`);
  const isSent = async () => (await server.api("GET", "/rollouts/latest")).body.counts.pending === 0;
  await until("the rollout", isSent, 600_000);
  const [checks, plans] = [[], []];
  for (let bump = 1; bump <= ROUNDS; bump++) {
    writeFiles(dir, workload(DEVICES, { kind, bump }).files);
    checks.push(await time("check", dir));
    plans.push(await time("plan", dir));
  }
  console.log(`the server has used ${megabytes(server.pid).peak.toFixed(0)} MB at most`);
  const [check, plan] = [median(checks), median(plans)];
  const figure = `miru plan: ${seconds(plan)}, ${(plan / check).toFixed(2)} times miru check's ${seconds(check)}`;
  verdict(figure, "2 times", plan <= 2 * check);
});
