import { InputError } from "../document/problem.ts";
import { command } from "./command.ts";
import { say } from "./output.ts";

const MOST_SECONDS = 300;

export default command({
  description: "Run a server, an example fleet and three real agents in a temporary folder",
  example: "miru demo\nmiru demo --once",
  args: { once: { type: "boolean", description: "Exit once the change has arrived" } },
  async run({ args }) {
    const interrupted = new Promise<void>((resolve) => {
      for (const name of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(name, () => resolve());
    });
    const [{ openStage }, story] = await Promise.all([import("./demo/stage.ts"), import("./demo/story.ts")]);
    await using stage = await openStage();

    const play = async (): Promise<void> => {
      const robots = await story.showChange(stage);
      if (!args.once) story.printNextSteps(stage, robots, await story.dressStage(stage, robots));
    };
    const stalled = new Promise<never>((_, reject) => {
      setTimeout(reject, MOST_SECONDS * 1000, new InputError(`the demo did not finish in ${MOST_SECONDS} s`)).unref();
    });
    await Promise.race([play(), interrupted, stalled]);
    if (args.once) return;
    await interrupted;
    say("Stopping.");
  },
});
