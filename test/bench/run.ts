// `npm run bench -- [NAME…] [--devices N] [--no-peers]`: builds the executable, and runs each benchmark against it.
import { readdirSync, readFileSync } from "node:fs";
import { availableParallelism, cpus, loadavg, machine, release, totalmem, type } from "node:os";
import { join } from "node:path";
import { build } from "../../scripts/build.ts";
import { runCleanups, tempDir } from "../support/cleanup.ts";

const NOT_BENCHMARKS = ["run", "workload"];

const all = readdirSync(import.meta.dir)
  .flatMap((file) => /^(.+)\.ts$/.exec(file)?.[1] ?? [])
  .filter((name) => !NOT_BENCHMARKS.includes(name))
  .sort();
const words = process.argv.slice(2);
const firstFlag = words.findIndex((word) => word.startsWith("-"));
const [named, flags] = firstFlag < 0 ? [words, []] : [words.slice(0, firstFlag), words.slice(firstFlag)];
const unknown = named.find((name) => !all.includes(name));
if (unknown || flags.includes("--help")) {
  if (unknown) console.error(`there is no benchmark "${unknown}"`);
  console.error(`Usage: npm run bench -- [NAME…] [--devices N] [--no-peers]\nNames: ${all.join(", ")}`);
  process.exit(unknown ? 2 : 0);
}

// Ctrl-C reaches the running benchmark too, and this process must outlive it to remove the executable.
let interrupted = false;
process.on("SIGINT", () => {
  interrupted = true;
});

const failed: string[] = [];
try {
  const binary = join(tempDir(), "miru");
  await build({ outfile: binary });
  const memory = `${(totalmem() / 1e9).toFixed(0)} GB`;
  console.log(`${availableParallelism()} cores of ${cpus()[0]?.model}, ${memory}, ${type()} ${release()} ${machine()}`);
  console.log(`Bun ${Bun.version}; the load before starting is ${loadavg()[0].toFixed(1)}`);
  for (const name of named.length > 0 ? named : all) {
    if (interrupted) break;
    const script = join(import.meta.dir, `${name}.ts`);
    console.log(`\n== ${name}: ${/^\/\/ (.*)/m.exec(readFileSync(script, "utf8"))?.[1] ?? ""}`);
    const env = { ...process.env, MIRU_TEST_BINARY: binary };
    const child = Bun.spawn([process.execPath, script, ...flags], { env, stdio: ["ignore", "inherit", "inherit"] });
    if ((await child.exited) !== 0) failed.push(name);
  }
} finally {
  await runCleanups();
}
if (failed.length > 0) console.error(`\nDid not run to the end: ${failed.join(", ")}`);
process.exit(failed.length > 0 || interrupted ? 1 : 0);
