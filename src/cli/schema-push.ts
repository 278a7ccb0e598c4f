import { existsSync, statSync } from "node:fs";
import { connect } from "./client.ts";
import { command, jsonFlag } from "./command.ts";
import { printPushed, pushSchemas, readSchemas, schemaFlags } from "./push-schemas.ts";

const isFolder = (path: string): boolean => existsSync(path) && statSync(path).isDirectory();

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
    const folders = [...all("schemas"), ...rest.filter(isFolder)];
    const files = [...all("schema"), ...rest.filter((path) => !isFolder(path))];
    const locals = await readSchemas(folders, files, { configType: args["config-type"], filepath: args.filepath });
    printPushed((await pushSchemas(connect(), locals)).schemas, args.json);
  },
});
