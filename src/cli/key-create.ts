import { didYouMean } from "../document/nearest.ts";
import { GRANTS, ROLE_SCOPES, ROLES } from "../protocol/access.ts";
import type { NewApiKey } from "../protocol/api-key.ts";
import { connect } from "./client.ts";
import { command, jsonFlag, UsageError } from "./command.ts";
import { showTime, splitValues } from "./listing.ts";
import { readMoment } from "./moment.ts";
import { print, printJson, say } from "./output.ts";
import { readRole } from "./user-argument.ts";

export default command({
  description: "Make an API key, and print its secret once",
  example:
    "miru key create ci --role publisher --expires-in 90d\nmiru key create monitor --scope devices:read,deployments:read",
  args: {
    name: { type: "positional", required: true, description: "What the audit trail calls it" },
    role: { type: "string", valueHint: ROLES.join("|"), description: "Give it all the scopes of this role" },
    scope: { type: "string", valueHint: "SCOPE", description: "Give it this scope; may be repeated" },
    "expires-in": { type: "string", valueHint: "TIME", description: "A span such as 90d, or a date (default: never)" },
    json: jsonFlag,
  },
  async run({ args, all }) {
    const scopes = [...(args.role ? ROLE_SCOPES[readRole(args.role)] : []), ...splitValues(all("scope"))];
    if (scopes.length === 0) throw new UsageError("say what the key may do, with --role or --scope");
    const unknown = scopes.find((scope) => !GRANTS.includes(scope));
    if (unknown) throw new UsageError(`unknown scope "${unknown}"${didYouMean(unknown, GRANTS)}`);
    const expiry = args["expires-in"];
    const expires_at = expiry === undefined ? undefined : readMoment("expires-in", expiry, "from now");
    const key = await connect().send<NewApiKey>("POST", "/api_keys", { name: args.name, scopes, expires_at });
    if (args.json) return printJson(key);
    const until = key.expires_at ? `, good until ${showTime(key.expires_at)}` : "";
    say(`Made the key "${key.name}" (${key.id})${until}. Its secret is not shown again:`);
    print(key.secret);
  },
});
