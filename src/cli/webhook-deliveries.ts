import type { List } from "../protocol/envelope.ts";
import type { WebhookDelivery } from "../protocol/webhook.ts";
import { connect } from "./client.ts";
import { command, jsonFlag } from "./command.ts";
import { printListing, showTime } from "./listing.ts";
import { webhookArgument, webhookPath } from "./webhook-argument.ts";

export default command({
  description: "Show how a webhook's last 100 events fared",
  example: "miru webhook deliveries whk_03ftq1",
  args: { id: webhookArgument, json: jsonFlag },
  async run({ args }) {
    const { data } = await connect().get<List<WebhookDelivery>>(`${webhookPath(args.id)}/deliveries`, { limit: 100 });
    printListing(data, args.json, "No events in the last 7 days.", {
      TIME: (delivery) => showTime(delivery.created_at),
      EVENT: (delivery) => delivery.type,
      STATUS: (delivery) => delivery.status,
      ATTEMPTS: (delivery) => delivery.attempts,
      "NEXT ATTEMPT": (delivery) => showTime(delivery.next_attempt_at),
      "LAST ERROR": (delivery) => delivery.error,
    });
  },
});
