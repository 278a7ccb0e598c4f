import type { List } from "../protocol/envelope.ts";
import type { Rollout } from "../protocol/rollout.ts";
import { connect } from "./client.ts";
import { command, jsonFlag } from "./command.ts";
import { printListing, showTime } from "./listing.ts";
import { say } from "./output.ts";
import { describeCounts, describeStatus } from "./rollout-text.ts";

const RECENT = 20;

export default command({
  description: "List rollouts, the newest first",
  example: "miru rollout list",
  args: { all: { type: "boolean", description: `Not only the last ${RECENT}` }, json: jsonFlag },
  async run({ args }) {
    const client = connect();
    const page = args.all ? undefined : await client.get<List<Rollout>>("/rollouts", { limit: RECENT });
    printListing(page?.data ?? (await client.all<Rollout>("/rollouts")), args.json, "There is no rollout yet.", {
      ROLLOUT: ({ number }) => number,
      REVISION: ({ revision_number }) => revision_number,
      STATUS: describeStatus,
      DEVICES: ({ counts }) => describeCounts(counts),
      STARTED: ({ created_at }) => showTime(created_at),
      AUTHOR: ({ author }) => author,
      MESSAGE: ({ message }) => message.split("\n")[0],
    });
    if (page?.has_more) say("There are older ones; --all lists them.");
  },
});
