import { realpathSync } from "node:fs";
import { posix, relative } from "node:path";
import type { ApplyRequest } from "../protocol/plan.ts";
import { applyFlags, carryOut, readApplyFlags } from "./carry-out.ts";
import { connect } from "./client.ts";
import { command } from "./command.ts";
import { areCommitted, readGit } from "./git.ts";
import { say } from "./output.ts";
import { folderFlags, planFolder } from "./request-plan.ts";

/** A commit is recorded only where it holds the very files that were uploaded. */
async function commitOf(dir: string, names: readonly string[]): Promise<ApplyRequest["git"]> {
  const git = await readGit(dir);
  if (!git) return undefined;
  const { root, ...commit } = git;
  const folder = relative(root, realpathSync(dir));
  const paths = names.map((name) => posix.join(folder, name));
  if (await areCommitted(root, paths)) return { ...commit, folder };
  say("note: no Git commit is recorded, since some of the fleet's files are not committed");
  return undefined;
}

export default command({
  description: "Plan, confirm and roll out a fleet folder: all of it or nothing",
  example: [
    'miru apply fleet/ -m "Slower around patients" --wait',
    "miru apply fleet/ --yes --to site=lab",
    "miru apply fleet/ --yes --waves 1,10%,100%",
  ].join("\n"),
  args: { ...folderFlags, ...applyFlags },
  async run(invocation) {
    const { args } = invocation;
    const request = readApplyFlags(args);
    const client = connect();
    const { plan, names } = await planFolder(client, invocation);
    const git = plan.has_changes ? await commitOf(args.fleet, names) : undefined;
    const message = request.message ?? git?.message.split("\n")[0]?.slice(0, 2000).toWellFormed();
    return carryOut(client, plan, { ...request, message, git }, args);
  },
});
