import type { WebhookDelivery } from "../protocol/webhook.ts";
import { connect } from "./client.ts";
import { command, jsonFlag } from "./command.ts";
import { print, printJson, say } from "./output.ts";
import { webhookArgument, webhookPath } from "./webhook-argument.ts";

export default command({
  description: "Send a webhook a signed test event now",
  example: "miru webhook test whk_03ftq1",
  args: { id: webhookArgument, json: jsonFlag },
  async run({ args }) {
    const delivery = await connect().send<WebhookDelivery>("POST", `${webhookPath(args.id)}/test`);
    if (args.json) printJson(delivery);
    else if (delivery.error) say(`error: the test event was not delivered: ${delivery.error}`);
    else print("The test event was delivered.");
    return delivery.error ? 1 : 0;
  },
});
