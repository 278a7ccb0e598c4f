import type { TestAgent } from "../support/agent.ts";
import { atEnd } from "../support/cleanup.ts";
import { MIRU } from "../support/miru.ts";
import { describeWith } from "../support/needs.ts";
import { until } from "../support/until.ts";

/** For tools that may be installed and yet not permitted. */
export const describeWhereWorks = (what: string, command: string[]) =>
  describeWith(what, Bun.which(command[0] as string) && Bun.spawnSync(command).success);

/** Starts a robot's agent through a program that ends by executing it, such as unshare. */
export function startWrapped(wrapper: string[], robot: TestAgent, env: Record<string, string> = {}) {
  const child = Bun.spawn([...wrapper, ...MIRU, "agent", ...robot.flags], {
    env: { ...process.env, ...env },
    stderr: "pipe",
  });
  atEnd(() => child.kill("SIGKILL"));
  let log = "";
  void (async () => {
    for await (const chunk of child.stderr) log += Buffer.from(chunk).toString();
  })();
  return {
    child,
    log: () => log,
    ready: () =>
      until("the agent to start", () => log.includes(" is ready as ")).catch((cause) => {
        throw new Error(log, { cause });
      }),
    stop(signal: NodeJS.Signals = "SIGTERM") {
      child.kill(signal);
      return child.exited;
    },
  };
}
