// Builds the executable, copies it outside the checkout, and runs the tests against that copy.
import { copyFileSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { join } from "node:path";
import { build, ROOT } from "./build.ts";

interface Counts {
  passed: number;
  failed: number;
  skipped: number;
}

/** Each file runs in a process of its own, so that one's leftovers cannot touch the next. */
async function runFile(file: string, scratch: string): Promise<Counts> {
  const report = join(scratch, `${file.replaceAll("/", "-")}.xml`);
  const started = performance.now();
  const child = Bun.spawn(
    [process.execPath, "test", `./${file}`, "--timeout=120000", "--reporter=junit", `--reporter-outfile=${report}`],
    {
      cwd: ROOT,
      env: { ...process.env, MIRU_TEST_BINARY: join(scratch, "miru") },
      stdout: "pipe",
      stderr: "pipe",
      timeout: 600_000,
    },
  );
  const [code, ...output] = await Promise.all([
    child.exited,
    new Response(child.stdout).text(),
    new Response(child.stderr).text(),
  ]);
  const summary = (await Bun.file(report).exists()) ? /<testsuites [^>]*>/.exec(readFileSync(report, "utf8"))?.[0] : "";
  const read = (name: string): number => Number(new RegExp(` ${name}="(\\d+)"`).exec(summary ?? "")?.[1] ?? 0);
  const [failures, skipped] = [read("failures"), read("skipped")];
  // A file that crashes, or throws outside any test, fails even if its report lists no failure.
  const counts = {
    passed: read("tests") - failures - skipped,
    failed: Math.max(failures, code === 0 ? 0 : 1),
    skipped,
  };
  const seconds = ((performance.now() - started) / 1000).toFixed(1);
  console.log(`${counts.failed > 0 ? "FAIL" : "ok  "} ${file} (${read("tests")} tests, ${seconds} s)`);
  if (counts.failed > 0) console.log(output.join(""));
  else for (const line of output.join("").match(/^(\(skip\)|») .*/gm) ?? []) console.log(`     ${line}`);
  return counts;
}

const filters = process.argv.slice(2);
const queue = [...new Bun.Glob("test/**/*.test.ts").scanSync(ROOT)]
  .filter((file) => filters.length === 0 || filters.some((filter) => file.includes(filter)))
  .sort();
if (queue.length === 0) throw new Error(`no test file matches ${filters.join(" or ")}`);

const scratch = mkdtempSync(join(tmpdir(), "miru-test-"));
const total: Counts = { passed: 0, failed: 0, skipped: 0 };
try {
  const outfile = join(ROOT, "dist/miru");
  await build({ outfile });
  copyFileSync(outfile, join(scratch, "miru"));
  const work = async (): Promise<void> => {
    for (let file = queue.shift(); file !== undefined; file = queue.shift()) {
      const counts = await runFile(file, scratch);
      for (const key of ["passed", "failed", "skipped"] as const) total[key] += counts[key];
    }
  };
  await Promise.all(Array.from({ length: Math.min(availableParallelism(), 8) }, work));
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
console.log(`\n${total.passed} passed, ${total.failed} failed${total.skipped > 0 ? `, ${total.skipped} skipped` : ""}`);
process.exitCode = total.failed > 0 ? 1 : 0;
