// Runs each language's linter and type checker. One whose tool is missing is skipped, except in CI.
import { join } from "node:path";

interface Check {
  readonly name: string;
  /** A shell command, run in the project's folder. */
  readonly run: string;
  readonly needs?: string;
}

const CHECKS: readonly Check[] = [
  { name: "Biome", run: "biome ci --colors=off --error-on-warnings ." },
  { name: "tsc", run: "tsc" },
  { name: "direction of imports", run: "bun scripts/check-imports.ts" },
  { name: "gofmt", run: "! gofmt -l src/schema/engine/helper | grep .", needs: "gofmt" },
  { name: "go vet", run: "CGO_ENABLED=0 go -C src/schema/engine/helper vet -trimpath ./...", needs: "go" },
  { name: "tsc (TypeScript SDK)", run: "tsc -p sdk/typescript --noEmit" },
  { name: "ruff and mypy", run: "scripts/lint-python.sh", needs: "python3" },
  {
    name: "rustfmt",
    run: "rustfmt --check --edition 2021 --config-path sdk/rust sdk/rust/src/lib.rs sdk/rust/example/src/*.rs test/sdk/*/*.rs",
    needs: "rustfmt",
  },
  {
    name: "Clippy",
    run: `CARGO_TARGET_DIR=.cache/cargo CARGO_PROFILE_DEV_DEBUG=0 CARGO_INCREMENTAL=0 cargo clippy --locked --quiet \
      --manifest-path sdk/rust/example/Cargo.toml -p miru -p miru-example -- -D warnings`,
    needs: "cargo-clippy",
  },
  {
    name: "clang-format",
    run: "clang-format -n -Werror --style=file:sdk/cpp/.clang-format sdk/cpp/*/*pp sdk/cpp/include/miru/* test/sdk/*/*.cpp",
    needs: "clang-format",
  },
  {
    name: "shellcheck",
    run: "shellcheck scripts/lint-python.sh .ci/run deploy/install.sh deploy/deb/p*",
    needs: "shellcheck",
  },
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
