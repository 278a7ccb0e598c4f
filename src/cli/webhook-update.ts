import type { Webhook } from "../protocol/webhook.ts";
import { connect } from "./client.ts";
import { command, jsonFlag } from "./command.ts";
import { splitValues } from "./listing.ts";
import { print, printJson } from "./output.ts";
import { eventFlag, webhookArgument, webhookPath } from "./webhook-argument.ts";

export default command({
  description: "Change a webhook's address or events, or turn it off or on",
  example: "miru webhook update whk_03ftq1 --no-enabled",
  args: {
    id: webhookArgument,
    url: { type: "string", valueHint: "URL", description: "Where to send events, the pending ones too" },
    event: eventFlag,
    enabled: { type: "boolean", description: "Turn it on; --no-enabled turns it off" },
    json: jsonFlag,
  },
  async run({ args, all }) {
    const client = connect();
    const { updated_at } = await client.get<Webhook>(webhookPath(args.id));
    const webhook = await client.send<Webhook>("PATCH", webhookPath(args.id), {
      url: args.url,
      events: args.event === undefined ? undefined : splitValues(all("event")),
      enabled: args.enabled,
      expected_updated_at: updated_at,
    });
    if (args.json) printJson(webhook);
    else
      print(`${webhook.id} is ${webhook.enabled ? "on" : "off"}, for ${webhook.events.join(", ")} to ${webhook.url}`);
  },
});
