import type { List } from "../protocol/envelope.ts";
import type { Revision } from "../protocol/revision.ts";
import { connect } from "./client.ts";
import { command, jsonFlag } from "./command.ts";
import { printListing, showTime } from "./listing.ts";
import { say } from "./output.ts";

const RECENT = 20;

export function stateOf(revision: Revision): string {
  return (["newest", "default", "withdrawn"] as const).filter((state) => revision[state]).join(", ");
}

export default command({
  description: "List revisions, the newest first",
  example: "miru revision list",
  args: { all: { type: "boolean", description: `Not only the last ${RECENT}` }, json: jsonFlag },
  async run({ args }) {
    const client = connect();
    const page = args.all ? undefined : await client.get<List<Revision>>("/revisions", { limit: RECENT });
    const revisions = page?.data ?? (await client.all<Revision>("/revisions"));
    printListing(revisions, args.json, "There is no revision yet. miru apply makes the first.", {
      REVISION: ({ number }) => number,
      STATE: stateOf,
      RELEASE: ({ release_version }) => release_version,
      DEVICES: ({ device_count }) => device_count,
      CREATED: ({ created_at }) => showTime(created_at),
      AUTHOR: ({ author }) => author,
      MESSAGE: ({ message }) => message,
    });
    if (page?.has_more) say("There are older ones; --all lists them.");
  },
});
