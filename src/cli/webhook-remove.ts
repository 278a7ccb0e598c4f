import type { Deleted } from "../protocol/fields.ts";
import { connect } from "./client.ts";
import { command, jsonFlag } from "./command.ts";
import { print, printJson } from "./output.ts";
import { webhookArgument, webhookPath } from "./webhook-argument.ts";

export default command({
  description: "Remove a webhook, with the events that it still had to get",
  example: "miru webhook remove whk_03ftq1",
  args: { id: webhookArgument, json: jsonFlag },
  async run({ args }) {
    const deleted = await connect().send<Deleted>("DELETE", webhookPath(args.id));
    if (args.json) printJson(deleted);
    else print(`Removed the webhook ${deleted.id}.`);
  },
});
