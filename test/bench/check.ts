// `miru check` through the executable, beside other tools and beside only copying and hashing its output.
import { runCleanups, tempDir } from "../support/cleanup.ts";
import { MIRU } from "../support/miru.ts";
import { RENDERERS } from "./peers/renderers.ts";
import { workload } from "./workload.ts";

const median = (runs: number, measure: () => { ms: number; mb?: number }) =>
  Array.from({ length: runs }, measure).sort((a, b) => a.ms - b.ms)[runs >> 1];

function check(load: ReturnType<typeof workload>, runs: number) {
  const dir = tempDir(load.files);
  return median(runs, () => {
    const started = performance.now();
    const { stdout, resourceUsage } = Bun.spawnSync([...MIRU, "check", dir, "--json"], { stderr: "inherit" });
    const ms = performance.now() - started;
    const { ok, files } = JSON.parse(stdout.toString());
    if (!ok || files !== load.devices.length) throw new Error("the workload is not valid");
    return { ms: ms / files, mb: resourceUsage.maxRSS / 2 ** 20 };
  });
}

function floor(text: string) {
  const bytes = Buffer.from(text);
  return median(5, () => {
    const started = performance.now();
    for (let i = 0; i < 10_000; i++) Bun.CryptoHasher.hash("sha256", Buffer.from(bytes), "hex");
    return { ms: (performance.now() - started) / 10_000 };
  }).ms;
}

for (const kind of ["synthetic", "nav2"] as const) {
  const least = floor(workload(1, { kind }).base);
  console.log(`\n${kind === "nav2" ? "The Nav2 file" : "2,000 values"}: the floor is ${least.toFixed(3)} ms a device`);
  let ours = 0;
  for (const count of kind === "nav2" ? [10_000] : [1000, 10_000, 100_000]) {
    const { ms, mb } = check(workload(count, { kind }), count > 10_000 ? 1 : 5);
    if (count === 10_000) ours = ms;
    const total = `${((ms * count) / 1000).toFixed(2)} s`;
    console.log(
      `  miru check, ${count} devices: ${total}, ${ms.toFixed(3)} ms a device, ${(ms / least).toFixed(1)} times the floor, ${mb.toFixed(0)} MB`,
    );
  }
  for (const [name, measure] of process.argv.includes("--no-peers") ? [] : Object.entries(RENDERERS)) {
    const ms = await measure(workload(60, { kind }));
    console.log(`  ${name}: ${ms.toFixed(1)} ms a device, ${(ms / ours).toFixed(0)} times miru's at 10,000`);
  }
}
await runCleanups();
