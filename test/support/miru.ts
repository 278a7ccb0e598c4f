import { join } from "node:path";
import { atEnd } from "./cleanup.ts";
import { ROOT } from "./needs.ts";

/** `npm test` points MIRU_TEST_BINARY at a copy of dist/miru outside the checkout; a bare `bun test` runs the source. */
export const MIRU = process.env.MIRU_TEST_BINARY
  ? [process.env.MIRU_TEST_BINARY]
  : [process.execPath, join(ROOT, "src/main.ts")];

type Options = { cwd?: string; env?: Record<string, string>; stdin?: string };

const inherited = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith("MIRU_")));

/** Starts a command and collects its output as it comes. */
export function startMiru(args: string[], { cwd, env, stdin }: Options = {}) {
  const child = Bun.spawn([...MIRU, ...args], {
    cwd,
    env: { ...inherited, ...env },
    stdin: stdin === undefined ? "ignore" : new Blob([stdin]),
    stdout: "pipe",
    stderr: "pipe",
  });
  const output = { stdout: "", stderr: "" };
  const collect = async (name: "stdout" | "stderr") => {
    const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
    for await (const chunk of child[name]) output[name] += decoder.decode(chunk, { stream: true });
  };
  const exited = Promise.all([child.exited, collect("stdout"), collect("stderr")]).then(([code]) => code);
  const stop = (signal: NodeJS.Signals = "SIGTERM") => {
    child.kill(signal);
    return exited;
  };
  atEnd(() => child.kill("SIGKILL"));
  return { pid: child.pid, output, exited, stop };
}

/** Runs a command to its end. */
export async function miru(args: string[], options: Options = {}) {
  const { output, exited } = startMiru(args, options);
  return { code: await exited, ...output };
}
