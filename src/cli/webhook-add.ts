import type { NewWebhook } from "../protocol/webhook.ts";
import { connect } from "./client.ts";
import { command, jsonFlag } from "./command.ts";
import { splitValues } from "./listing.ts";
import { print, printJson, say } from "./output.ts";
import { eventFlag } from "./webhook-argument.ts";

export default command({
  description: "Have events sent to an address, and print the secret that signs them",
  example: "miru webhook add https://alerts.example.com/miru --event deployment.failed --event rollout.halted",
  args: {
    url: { type: "positional", required: true, description: "Where to send them" },
    event: eventFlag,
    description: { type: "string", valueHint: "TEXT", description: "What it is for" },
    json: jsonFlag,
  },
  async run({ args, all }) {
    const events = args.event === undefined ? undefined : splitValues(all("event"));
    const webhook = await connect().send<NewWebhook>("POST", "/webhooks", {
      url: args.url,
      events,
      description: args.description,
    });
    if (args.json) return printJson(webhook);
    say(`Added the webhook ${webhook.id}. Its signing secret is not shown again:`);
    print(webhook.secret);
  },
});
