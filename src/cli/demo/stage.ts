import { chmodSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseEnv } from "node:util";
import type { Subprocess } from "bun";
import { InputError } from "../../document/problem.ts";
import { startServer } from "../../server/serve.ts";
import { shellWord } from "../shell-word.ts";
import { writeFile } from "../write-file.ts";
import { ORCHARD } from "./orchard.ts";

/** A server and the example fleet in a temporary folder, with the processes that were started there. */
export interface Stage extends AsyncDisposable {
  readonly dir: string;
  readonly dashboard: string;
  /** The server's three variables. */
  readonly env: Readonly<Record<string, string>>;
  /** A file that gives a shell those variables and this `miru`. */
  readonly shellFile: string;
  start(args: readonly string[], env?: Record<string, string>): Subprocess<"ignore", "pipe", "pipe">;
  /** Runs a command to its end and gives what it printed. Any other exit code than `code` is an error. */
  run(args: readonly string[], options?: { env?: Record<string, string>; code?: number }): Promise<string>;
}

const SELF: readonly string[] = Bun.isStandaloneExecutable
  ? [process.execPath]
  : [process.execPath, ...process.execArgv, Bun.main];

function writeShellFile(dir: string, adminEnv: string): string {
  chmodSync(writeFile(join(dir, "bin/miru"), `#!/bin/sh\nexec ${SELF.map(shellWord).join(" ")} "$@"\n`), 0o755);
  const lines = [
    `set -a; . ${shellWord(adminEnv)}; set +a`,
    `export PATH=${shellWord(join(dir, "bin"))}:"$PATH"`,
    `cd ${shellWord(dir)}`,
  ];
  return writeFile(join(dir, "env.sh"), `${lines.join("\n")}\n`);
}

export async function openStage(): Promise<Stage> {
  await using opened = new AsyncDisposableStack();
  const dir = opened.adopt(mkdtempSync(join(tmpdir(), "miru-demo-")), (made) =>
    rmSync(made, { recursive: true, force: true }),
  );
  for (const [name, text] of Object.entries(ORCHARD)) writeFile(join(dir, "fleet", name), text);

  const free = { host: "127.0.0.1", port: 0 };
  const server = await startServer({
    dataDir: join(dir, "server"),
    listen: free,
    mqttListen: free,
    httpListen: free,
    log: () => {},
  });
  opened.defer(server.stop);
  const env = parseEnv(readFileSync(server.adminEnv, "utf8")) as Record<string, string>;
  // The user's own MIRU_* settings are for their real fleet.
  const inherited = Object.entries(process.env).filter(
    ([name]) => !name.startsWith("MIRU_") && !/^(https?|all)_proxy$/i.test(name),
  );

  const children = new Set<Subprocess>();
  let closed = false;
  opened.defer(async () => {
    closed = true;
    for (const child of children) child.kill();
    await Promise.all([...children].map((child) => child.exited));
  });
  const start: Stage["start"] = (args, more) => {
    if (closed) throw new InputError("the demo has stopped");
    const child = Bun.spawn([...SELF, ...args], {
      cwd: dir,
      env: { ...Object.fromEntries(inherited), ...env, ...more },
      stderr: "pipe",
    });
    children.add(child);
    return child;
  };
  const run: Stage["run"] = async (args, { env: more, code = 0 } = {}) => {
    const child = start(args, more);
    const [exited, stdout, stderr] = await Promise.all([
      child.exited,
      new Response(child.stdout).text(),
      new Response(child.stderr).text(),
    ]);
    if (exited !== code)
      throw new InputError(`miru ${args.slice(0, 2).join(" ")} exited with ${exited} in the demo:\n${stderr.trim()}`);
    return stdout.trimEnd();
  };

  const shellFile = writeShellFile(dir, server.adminEnv);
  const parts = opened.move();
  return {
    dir,
    env,
    shellFile,
    dashboard: server.httpUrl as string,
    start,
    run,
    [Symbol.asyncDispose]: () => parts.disposeAsync(),
  };
}
