// `miru check` through the executable, beside other tools and beside only copying and hashing its output.
import { existsSync } from "node:fs";
import { tempDir } from "../support/cleanup.ts";
import { MIRU } from "../support/miru.ts";
import { SHARED } from "../support/needs.ts";
import { RENDERERS } from "./peers/renderers.ts";
import { benchmark } from "./support/benchmark.ts";
import { median, seconds, verdict } from "./support/figures.ts";
import { numberFlag } from "./support/flags.ts";
import { workload } from "./workload.ts";

const DEVICES = numberFlag("devices", 10_000);

/** The time for one device, with its share of starting and of reading the folder. */
function check(kind: "synthetic" | "nav2", count: number, floor: number) {
  const dir = tempDir(workload(count, { kind }).files);
  const runs = Array.from({ length: count > DEVICES ? 1 : 5 }, () => {
    const started = performance.now();
    const { stdout, resourceUsage } = Bun.spawnSync([...MIRU, "check", dir, "--json"], { stderr: "inherit" });
    const ms = performance.now() - started;
    const { ok, files } = JSON.parse(stdout.toString());
    if (!ok || files !== count) throw new Error("the workload is not valid");
    return { ms, mb: resourceUsage.maxRSS / 1e6 };
  });
  const [ms, mb] = [median(runs.map((run) => run.ms)) / count, median(runs.map((run) => run.mb))];
  const figures = `${ms.toFixed(3)} ms a device, ${(ms / floor).toFixed(1)} times the floor, ${mb.toFixed(0)} MB`;
  console.log(`        ${count} devices: ${seconds(ms * count)}, ${figures}`);
  return { ms, mb };
}

function floorOf(text: string) {
  const bytes = Buffer.from(text);
  const runs = Array.from({ length: 5 }, () => {
    const started = performance.now();
    for (let i = 0; i < 10_000; i++) Bun.CryptoHasher.hash("sha256", Buffer.from(bytes), "hex");
    return (performance.now() - started) / 10_000;
  });
  return median(runs);
}

async function compare(kind: "synthetic" | "nav2") {
  const floor = floorOf(workload(1, { kind }).base);
  console.log(`${kind === "nav2" ? "The Nav2 file" : "2,000 values"}: the floor is ${floor.toFixed(3)} ms a device`);
  const { ms, mb } = check(kind, DEVICES, floor);
  verdict(`${(ms / floor).toFixed(1)} times the floor`, "within 5 times", ms <= floor * 5);
  verdict(`${mb.toFixed(0)} MB`, "500 MB", mb <= 500);
  if (kind === "synthetic") {
    check(kind, Math.ceil(DEVICES / 10), floor);
    const growth = check(kind, DEVICES * 10, floor).ms / ms;
    verdict(`a device of ten times as many takes ${growth.toFixed(2)} times as long`, "linear", growth <= 1.1);
  }
  for (const { name, needs, least, measure } of process.argv.includes("--no-peers") ? [] : RENDERERS) {
    if (!Bun.which(needs)) console.log(`skip    ${name} (needs ${needs})`);
    else {
      const theirs = await measure(workload(60, { kind }));
      const figure = `${name}: ${theirs.toFixed(1)} ms a device, ${(theirs / ms).toFixed(0)} times as long`;
      verdict(figure, least > 1 ? `${least} times` : "ahead", theirs >= ms * least);
    }
  }
}

await benchmark(async () => {
  await compare("synthetic");
  if (existsSync(SHARED)) await compare("nav2");
  else console.log("skip    the Nav2 file (needs ../shared)");
});
