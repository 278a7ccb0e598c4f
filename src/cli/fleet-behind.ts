import type { List } from "../protocol/envelope.ts";
import type { BehindDevice } from "../protocol/query.ts";
import { connect } from "./client.ts";
import { command, jsonFlag } from "./command.ts";
import { printListing } from "./listing.ts";

export default command({
  description: "List the devices that do not run their target, or are not on the default revision",
  example: "miru fleet behind",
  args: { json: jsonFlag },
  async run({ args }) {
    const { data } = await connect().get<List<BehindDevice>>("/fleet/behind", { limit: Number.MAX_SAFE_INTEGER });
    printListing(data, args.json, "No device is behind.", {
      DEVICE: ({ name }) => name,
      STATUS: ({ status }) => status,
      REASON: ({ reason }) => reason.replace("_", " "),
      DETAIL: ({ detail }) => detail.slice(0, 200),
    });
  },
});
