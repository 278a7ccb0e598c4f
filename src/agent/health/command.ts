import { reasonOf } from "../reason.ts";
import type { CommandLine } from "../settings.ts";

const OUTPUT_KEPT = 1500;
/** A command may leave a daemon behind that holds its output open. */
const OUTPUT_GRACE_MS = 200;

/** What systemd told the agent, and the agent's own flags and secrets, are not for the commands. */
const PRIVATE = /^(MIRU_|LISTEN_|NOTIFY_SOCKET$|WATCHDOG_)/;

export interface RunOptions {
  readonly env: Readonly<Record<string, string>>;
  readonly timeoutSeconds: number;
  readonly signal: AbortSignal;
}

/** Gives nothing where the command exits with 0, else what went wrong and the end of its output. */
export async function runCommand(command: CommandLine, options: RunOptions): Promise<string | undefined> {
  const { env, timeoutSeconds, signal } = options;
  if (signal.aborted) return "was stopped";
  const inherited = Object.fromEntries(Object.entries(process.env).filter(([name]) => !PRIVATE.test(name)));
  let child: Bun.Subprocess<"ignore", "pipe", "pipe">;
  try {
    child = Bun.spawn([...command], {
      cwd: "/",
      env: { ...inherited, ...env },
      stdio: ["ignore", "pipe", "pipe"],
      detached: true,
    });
  } catch (cause) {
    return `could not start: ${reasonOf(cause)}`;
  }

  let output = "";
  const collect = async (stream: ReadableStream<Uint8Array>): Promise<void> => {
    const decoder = new TextDecoder();
    for await (const chunk of stream) output = (output + decoder.decode(chunk, { stream: true })).slice(-OUTPUT_KEPT);
  };
  const collected = Promise.allSettled([collect(child.stdout), collect(child.stderr)]);

  const stopped = Promise.withResolvers<string>();
  const abort = (): void => stopped.resolve("was stopped");
  const timer = setTimeout(stopped.resolve, timeoutSeconds * 1000, `did not finish within ${timeoutSeconds} s`);
  signal.addEventListener("abort", abort);
  const end = await Promise.race([child.exited, stopped.promise]);
  clearTimeout(timer);
  signal.removeEventListener("abort", abort);
  if (end === 0) return undefined;
  if (typeof end === "string") killGroup(child.pid);

  await Promise.race([collected, Bun.sleep(OUTPUT_GRACE_MS)]);
  const how =
    typeof end === "string" ? end : child.signalCode ? `was killed by ${child.signalCode}` : `exited with ${end}`;
  return output.trim() ? `${how}: ${output.trim().toWellFormed()}` : how;
}

function killGroup(pid: number): void {
  try {
    process.kill(-pid, "SIGKILL");
  } catch {
    // It has just ended, or has become another user's through sudo. Either way its time is up.
  }
}
