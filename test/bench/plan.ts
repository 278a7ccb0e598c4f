// `miru plan` for a change to every device, beside `miru check`. Usage: bun test/bench/plan.ts [DEVICES]
// MIRU_TEST_BINARY names a compiled miru; without it the source runs.
import { readFileSync } from "node:fs";
import { runCleanups, tempDir, writeFiles } from "../support/cleanup.ts";
import { miru } from "../support/miru.ts";
import { startServer } from "../support/server.ts";
import { until } from "../support/until.ts";
import { workload } from "./workload.ts";

const DEVICES = Number(process.argv[2] ?? 10_000);

const server = await startServer();
const cpuMs = () => {
  const [user, system] = readFileSync(`/proc/${server.pid}/stat`, "utf8").split(" ").slice(13, 15);
  return (Number(user) + Number(system)) * 10;
};

/** Runs a command while asking the server a cheap question again and again. */
async function measure(run: () => ReturnType<typeof miru>) {
  const [start, cpu] = [performance.now(), cpuMs()];
  let [longest, done] = [0, false];
  const running = run().finally(() => {
    done = true;
  });
  const timed = running.then(() => performance.now() - start);
  while (!done) {
    const asked = performance.now();
    await server.api("GET", "/principal");
    longest = Math.max(longest, performance.now() - asked);
    await Bun.sleep(20);
  }
  const { code, stderr } = await running;
  if (code !== 0) throw new Error(stderr);
  return { ms: Math.round(await timed), serverCpuMs: cpuMs() - cpu, longestAnswerMs: Math.round(longest) };
}

const best = async (run: () => ReturnType<typeof miru>) =>
  [await measure(run), await measure(run), await measure(run)].reduce((a, b) => (a.ms <= b.ms ? a : b));

try {
  const dir = tempDir(workload(DEVICES).files);
  const firstApply = await measure(() => server.cli(["apply", dir, "--yes"]));
  await until(
    "the rollout",
    async () => (await server.api("GET", "/rollouts/latest")).body.counts.pending === 0,
    600_000,
  );
  writeFiles(dir, workload(DEVICES, { bump: 0.5 }).files);
  const check = await best(() => miru(["check", dir]));
  const plan = await best(() => server.cli(["plan", dir]));
  const values = await best(() => server.cli(["fleet", "values", "app", "node_20.gain_03"]));
  const apply = await measure(() => server.cli(["apply", dir, "--yes"]));
  console.table({ check, plan, values, firstApply, apply });
  console.log(`${DEVICES} devices: plan takes ${(plan.ms / check.ms).toFixed(2)} times as long as check`);
} finally {
  await server.stop();
  await runCleanups();
}
