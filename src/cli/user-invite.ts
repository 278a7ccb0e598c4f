import { ROLES } from "../protocol/access.ts";
import type { InvitedUser } from "../protocol/user.ts";
import { connect } from "./client.ts";
import { command, jsonFlag } from "./command.ts";
import { printJson } from "./output.ts";
import { emailArgument, printLink, readRole } from "./user-argument.ts";

export default command({
  description: "Create a user, and print the link with which they choose a password",
  example: "miru user invite operator@example.com --role operator",
  args: {
    email: emailArgument,
    role: { type: "string", valueHint: ROLES.join("|"), default: "viewer", description: "What they may do" },
    name: { type: "string", valueHint: "TEXT", description: "The name to show" },
    json: jsonFlag,
  },
  async run({ args }) {
    const body = { email: args.email, role: readRole(args.role), name: args.name };
    const client = connect();
    const user = await client.send<InvitedUser>("POST", "/users", body);
    if (args.json) printJson({ ...user, url: `${client.server}${user.invitation.path}` });
    else printLink(client.server, user.email, user.invitation);
  },
});
