import type { Deleted } from "../protocol/fields.ts";
import { connect } from "./client.ts";
import { command, jsonFlag } from "./command.ts";
import { print, printJson } from "./output.ts";
import { emailArgument, userPath } from "./user-argument.ts";

export default command({
  description: "Remove a user and end their sessions",
  example: "miru user remove operator@example.com",
  args: { email: emailArgument, json: jsonFlag },
  async run({ args }) {
    const deleted = await connect().send<Deleted>("DELETE", userPath(args.email));
    if (args.json) printJson(deleted);
    else print(`Removed ${args.email}. API keys that they made still work: see miru key list.`);
  },
});
