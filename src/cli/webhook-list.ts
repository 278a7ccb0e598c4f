import type { Webhook } from "../protocol/webhook.ts";
import { connect } from "./client.ts";
import { command, jsonFlag } from "./command.ts";
import { printListing } from "./listing.ts";

export default command({
  description: "List webhooks",
  example: "miru webhook list",
  args: { json: jsonFlag },
  async run({ args }) {
    printListing(await connect().all<Webhook>("/webhooks"), args.json, "No webhooks. Add one: miru webhook add URL", {
      ID: (webhook) => webhook.id,
      URL: (webhook) => webhook.url,
      STATUS: (webhook) => (webhook.enabled ? "on" : "off"),
      PENDING: (webhook) => webhook.pending_count,
      EVENTS: (webhook) => webhook.events.join(","),
    });
  },
});
