import type { ConfigSchema } from "../protocol/config-schema.ts";
import type { ConfigType } from "../protocol/config-type.ts";
import { connect } from "./client.ts";
import { command, jsonFlag } from "./command.ts";
import { printListing, showTime } from "./listing.ts";

export default command({
  description: "List the server's schemas, newest first",
  example: "miru schema list navigation",
  args: { type: { type: "positional", required: false, description: "Only this config type" }, json: jsonFlag },
  async run({ args }) {
    const client = connect();
    const type = args.type ? await client.get<ConfigType>(`/config_types/${encodeURIComponent(args.type)}`) : undefined;
    const schemas = await client.all<ConfigSchema>("/config_schemas", { config_type_id: type?.id });
    printListing(schemas, args.json, "No schemas.", {
      "CONFIG TYPE": (schema) => schema.config_type_slug,
      SCHEMA: (schema) => schema.id,
      LANGUAGE: (schema) => schema.language,
      CREATED: (schema) => showTime(schema.created_at),
      DIGEST: (schema) => schema.digest,
    });
  },
});
