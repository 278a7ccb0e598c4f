import { ROLES } from "../protocol/access.ts";
import type { User } from "../protocol/user.ts";
import { connect } from "./client.ts";
import { command, jsonFlag } from "./command.ts";
import { print, printJson } from "./output.ts";
import { emailArgument, readRole, userPath } from "./user-argument.ts";

export default command({
  description: "Change a user's role; it holds at once",
  example: "miru user role operator@example.com publisher",
  args: {
    email: emailArgument,
    role: { type: "positional", required: true, description: ROLES.join(", ") },
    json: jsonFlag,
  },
  async run({ args }) {
    const role = readRole(args.role);
    const client = connect();
    const before = await client.get<User>(userPath(args.email));
    const user = await client.send<User>("PATCH", userPath(before.id), {
      role,
      expected_updated_at: before.updated_at,
    });
    if (args.json) printJson(user);
    else print(`${user.email}: ${before.role} → ${user.role}`);
  },
});
