import { join } from "node:path";
import { runCleanups, tempDir } from "../../support/cleanup.ts";

/** Runs `body`, and ends every process that it started, after a failure or a signal too. */
export async function benchmark(body: () => Promise<void>) {
  for (const name of ["SIGINT", "SIGTERM"]) process.once(name, () => runCleanups().finally(() => process.exit(1)));
  try {
    await body();
  } finally {
    await runCleanups();
  }
}

/** A Bun program as an executable, for a baseline that starts as miru's does. */
export async function compiled(entrypoint: string) {
  const outfile = join(tempDir(), "program");
  const compile = { outfile, autoloadDotenv: false, autoloadBunfig: false };
  await Bun.build({ entrypoints: [entrypoint], compile, format: "esm", minify: true, bytecode: true });
  return outfile;
}
