import { resolve } from "node:path";
import { stderrLog } from "../agent/log.ts";
import { preferMemoryToSpeed } from "../agent/memory.ts";
import { VERSION } from "../version.ts";
import { agentFlags } from "./agent-flags.ts";
import { command } from "./command.ts";

export default command({
  description: "Run the agent: keep this robot's config files on their target, and serve its applications",
  example: "miru agent\nmiru agent --data-dir ./robot/data --socket ./robot/miru.sock --root ./robot",
  env: true,
  args: agentFlags,
  async run({ args }) {
    const stopped = new Promise((resolve) => process.once("SIGTERM", resolve).once("SIGINT", resolve));
    preferMemoryToSpeed();
    const [{ startAgent }, { openLink }, { notifySystemd }, { launchOf }] = await Promise.all([
      import("../agent/run.ts"),
      import("../agent/link/open.ts"),
      import("../agent/api/listen.ts"),
      import("../agent/store/folder.ts"),
    ]);
    const log = stderrLog();
    const launch = launchOf(args);
    const { agent, stop } = await startAgent({ dataDir: resolve(args["data-dir"]), launch, log, openLink });
    log.info(`miru agent ${VERSION} is ready as ${agent.identity.name}, on ${launch.socket}`);
    notifySystemd("READY=1");
    await stopped;
    notifySystemd("STOPPING=1");
    await stop();
    log.info("stopped");
    // A daemon that a reload command started may still hold a pipe of ours.
    process.exit(0);
  },
});
