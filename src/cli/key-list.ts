import { ROLE_SCOPES, ROLES } from "../protocol/access.ts";
import type { ApiKey } from "../protocol/api-key.ts";
import { connect } from "./client.ts";
import { command, jsonFlag } from "./command.ts";
import { printListing, showTime } from "./listing.ts";

function showScopes({ scopes }: ApiKey): string {
  const role = ROLES.find((role) => ROLE_SCOPES[role].toSorted().join() === scopes.join());
  return role ? `as ${role}` : scopes.join(",");
}

export default command({
  description: "List API keys, without their secrets",
  example: "miru key list",
  args: { json: jsonFlag },
  async run({ args }) {
    printListing(await connect().all<ApiKey>("/api_keys"), args.json, "No keys.", {
      ID: (key) => key.id,
      NAME: (key) => key.name,
      ENDS: (key) => `…${key.hint}`,
      STATUS: (key) => key.status,
      "MADE BY": (key) => key.created_by,
      EXPIRES: (key) => showTime(key.expires_at) ?? "never",
      "LAST USED": (key) => showTime(key.last_used_at),
      SCOPES: showScopes,
    });
  },
});
