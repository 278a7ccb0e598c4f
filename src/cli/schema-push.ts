import { connect } from "./client.ts";
import { command, jsonFlag } from "./command.ts";
import { printPushed, pushSchemas } from "./push-schemas.ts";
import { holdsSchemas, readSchemas, schemaFlags } from "./read-schemas.ts";

export default command({
  description: "Store schemas on the server, with their Git commit; safe to repeat",
  example: "miru schema push --schemas fleet/schemas\nmiru schema push nav.schema.json --config-type navigation",
  rest: "[FILE | DIR]…",
  args: {
    ...schemaFlags,
    "config-type": { type: "string", valueHint: "SLUG", description: "For one schema that names no config type" },
    filepath: { type: "string", valueHint: "PATH", description: "For one schema that names no file on the robot" },
    json: jsonFlag,
  },
  async run({ args, all, rest }) {
    const folders = [...all("schemas"), ...rest.filter(holdsSchemas)];
    const files = [...all("schema"), ...rest.filter((path) => !holdsSchemas(path))];
    const hints = { configType: args["config-type"], filepath: args.filepath };
    const locals = await readSchemas({ folders, files, fleet: args.fleet, hints });
    printPushed((await pushSchemas(connect(), locals)).schemas, args.json);
  },
});
