// main SCHEMA [INSTANCE]: prints the config, then each change.
import { type Config, fromAgent, fromFile, MiruError } from "miru-config";

function show(config: Config): void {
  console.log(`${config.param("wheels").asInt()} wheels, at most ${config.param("max_speed").asFloat()} m/s`);
}

async function main(schema = "", instance?: string): Promise<void> {
  const first = await (instance ? fromFile(schema, instance) : fromAgent(schema));
  {
    await using _hold = await first.hold("starting");
    show(first);
  }
  await first.reportHealthy();

  for await (const { config, changed } of first.watch()) {
    console.log("changed:", ...changed);
    try {
      show(config);
    } catch (error) {
      await config.reportUnhealthy(String(error));
      continue;
    }
    await config.reportHealthy();
  }
}

await main(...process.argv.slice(2)).catch((error: unknown) => {
  if (!(error instanceof MiruError)) throw error;
  console.error(`error: ${error.message}`);
  process.exitCode = 1;
});
