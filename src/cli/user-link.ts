import type { Link } from "../protocol/user.ts";
import { connect } from "./client.ts";
import { command, jsonFlag } from "./command.ts";
import { printJson } from "./output.ts";
import { emailArgument, printLink, userPath } from "./user-argument.ts";

export default command({
  description: "Print a one-time link with which a user chooses a new password",
  example: "miru user link operator@example.com\nmiru user link operator@example.com --sign-in",
  args: {
    email: emailArgument,
    "sign-in": { type: "boolean", description: "A link that only signs them in" },
    json: jsonFlag,
  },
  async run({ args }) {
    const client = connect();
    const kind = args["sign-in"] ? "sign_in" : "password";
    const link = await client.send<Link>("POST", `${userPath(args.email)}/links`, { kind });
    if (args.json) printJson({ ...link, url: `${client.server}${link.path}` });
    else printLink(client.server, args.email, link);
  },
});
