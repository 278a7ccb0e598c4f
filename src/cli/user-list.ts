import type { User } from "../protocol/user.ts";
import { connect } from "./client.ts";
import { command, jsonFlag } from "./command.ts";
import { printListing, showTime } from "./listing.ts";

export default command({
  description: "List the people who may sign in",
  example: "miru user list",
  args: { json: jsonFlag },
  async run({ args }) {
    const users = await connect().all<User>("/users", { order_by: "email:asc" });
    printListing(users, args.json, "No users yet. Invite one: miru user invite EMAIL --role admin", {
      EMAIL: (user) => user.email,
      NAME: (user) => user.name,
      ROLE: (user) => user.role,
      STATUS: (user) => user.status,
      "LAST SIGN-IN": (user) => showTime(user.last_signed_in_at),
    });
  },
});
