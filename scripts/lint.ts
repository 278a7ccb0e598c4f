// Runs each language's linter and type checker. One whose tool is missing is skipped, except in CI.
import { join } from "node:path";

interface Check {
  readonly name: string;
  /** A shell command, run in the project's folder. */
  readonly run: string;
  readonly needs?: string;
}

const CHECKS: readonly Check[] = [
  { name: "Biome", run: "biome ci --error-on-warnings ." },
  { name: "tsc", run: "tsc" },
  { name: "direction of imports", run: "bun scripts/check-imports.ts" },
  { name: "gofmt", run: "! gofmt -l src/schema/engine/helper | grep .", needs: "gofmt" },
  { name: "go vet", run: "CGO_ENABLED=0 go -C src/schema/engine/helper vet -trimpath ./...", needs: "go" },
  { name: "shellcheck", run: "shellcheck .ci/run deploy/install.sh deploy/deb/p*", needs: "shellcheck" },
];

const counts = { passed: 0, failed: 0 };
for (const { name, run, needs } of CHECKS) {
  if (needs && !Bun.which(needs) && !process.env.CI) {
    console.log(`skip ${name} (needs ${needs})`);
    continue;
  }
  const { success, stdout, stderr } = Bun.spawnSync(["sh", "-c", run], { cwd: join(import.meta.dir, "..") });
  console.log(success ? `ok   ${name}` : `FAIL ${name}\n${stdout}${stderr}`);
  counts[success ? "passed" : "failed"]++;
}
console.log(`\n${counts.passed} passed, ${counts.failed} failed`);
process.exitCode = counts.failed > 0 ? 1 : 0;
