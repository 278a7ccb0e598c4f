import type { Release } from "../protocol/release.ts";
import { connect } from "./client.ts";
import { command, jsonFlag } from "./command.ts";
import { printListing, showTime } from "./listing.ts";

export default command({
  description: "List releases, newest first",
  example: "miru release list",
  args: { json: jsonFlag },
  async run({ args }) {
    const releases = await connect().all<Release>("/releases", { expand: ["config_schemas", "git_commit"] });
    printListing(releases, args.json, "No releases.", {
      VERSION: (release) => release.version,
      ID: (release) => release.id,
      CREATED: (release) => showTime(release.created_at),
      COMMIT: (release) => release.git_commit?.sha.slice(0, 7),
      "CONFIG TYPES": (release) => release.config_schemas?.map((schema) => schema.config_type_slug).join(","),
    });
  },
});
