import { connect } from "./client.ts";
import { command } from "./command.ts";
import { printJson } from "./output.ts";
import { folderFlags, planFolder, printPlan } from "./request-plan.ts";

export default command({
  description: "Show what applying a fleet folder would change; store nothing",
  example: "miru plan fleet/\nmiru plan fleet/ --device dog-01 --full",
  args: folderFlags,
  async run(invocation) {
    const { plan } = await planFolder(connect(), invocation);
    if (invocation.args.json) printJson(plan);
    else printPlan(plan, invocation.args);
  },
});
