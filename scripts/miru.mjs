#!/usr/bin/env node
// The `miru` command of an npm install: runs the source with the Bun that came with it.
import { spawn } from "node:child_process";
import { createRequire } from "node:module";
import { constants, devNull } from "node:os";
import { fileURLToPath } from "node:url";

/** Bun's install script may move the program out of its platform's package; where npm ran no scripts, it is still there. */
function findBun() {
  const { resolve } = createRequire(createRequire(import.meta.url).resolve("bun/package.json"));
  try {
    return resolve(`@oven/bun-${process.platform}-${process.arch === "arm64" ? "aarch64" : process.arch}/bin/bun`);
  } catch {
    return resolve("./bin/bun.exe");
  }
}

const main = fileURLToPath(new URL("../src/main.ts", import.meta.url));
// Like the compiled executable, it takes nothing from a .env or a bunfig.toml in the user's folder.
const options = ["--no-env-file", "--no-install", `--config=${devNull}`];
const child = spawn(findBun(), [...options, main, ...process.argv.slice(2)], { stdio: "inherit" });
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => child.kill(signal));
child.on("exit", (code, signal) => process.exit(code ?? 128 + constants.signals[signal]));
child.on("error", (cause) => {
  console.error(`error: cannot start Bun (${cause.message}). Install miru again, with its optional dependencies.`);
  process.exit(1);
});
