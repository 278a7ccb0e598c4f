import { error, InputError, listNames } from "../document/problem.ts";
import type { PushedRelease } from "../protocol/release.ts";
import { connect } from "./client.ts";
import { command, jsonFlag, UsageError } from "./command.ts";
import { count, print, printJson } from "./output.ts";
import { printPushed, pushSchemas } from "./push-schemas.ts";
import { type LocalSchema, pathsOf, readSchemas, schemaFlags } from "./read-schemas.ts";

/** The server checks this too, but cannot name the files. */
function checkOnePerType(schemas: readonly LocalSchema[]): void {
  const problems = [...Map.groupBy(schemas, (schema) => schema.configType)]
    .filter(([, same]) => same.length > 1)
    .map(([config_type, same]) => {
      const files = listNames(same.flatMap((schema) => pathsOf(schema).slice(0, 1)));
      return error(`a release holds one schema of each config type, found ${files}`, { config_type });
    });
  if (problems.length > 0) throw new InputError(problems);
}

export default command({
  description: "Push schemas and make a release of them, with their Git commit; safe to repeat",
  example: "miru release create --version v1.4.0 --schemas fleet/schemas",
  args: {
    version: { type: "string", valueHint: "VERSION", description: "The release's name; its schemas never change" },
    ...schemaFlags,
    json: jsonFlag,
  },
  async run({ args, all }) {
    if (!args.version?.trim()) throw new UsageError("missing --version");
    const locals = await readSchemas({ folders: all("schemas"), files: all("schema"), fleet: args.fleet });
    checkOnePerType(locals);
    const client = connect();
    const { schemas, commit } = await pushSchemas(client, locals);
    const release = await client.send<PushedRelease>("POST", "/releases", {
      version: args.version,
      config_schema_ids: schemas.map(({ id }) => id),
      git_commit_ref: commit && { id: commit.id },
    });
    if (args.json) return printJson({ ...release, config_schemas: schemas });
    printPushed(schemas, false);
    const from = commit ? `, from commit ${commit.sha.slice(0, 7)}` : "";
    if (release.created)
      print(`Created release ${release.version} (${release.id}) with ${count(schemas.length, "schema")}${from}.`);
    else print(`Release ${release.version} (${release.id}) already holds these schemas.`);
  },
});
