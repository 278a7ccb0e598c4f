import { existsSync } from "node:fs";
import { isError } from "../document/problem.ts";
import type { Explanation } from "../fleet/model.ts";
import { connect } from "./client.ts";
import { command, jsonFlag, slotFlag, UsageError } from "./command.ts";
import { printExplanation } from "./explanation.ts";
import { printJson, sayProblems } from "./output.ts";

interface Question {
  readonly device: string;
  readonly configType: string | undefined;
  readonly slot: string | undefined;
  readonly path: string | undefined;
}

async function askFolder(dir: string, { device, configType, slot, path }: Question): Promise<Explanation> {
  const [{ findDevice, fromHere, readFleet }, { explainFile }, { findTarget }] = await Promise.all([
    import("./fleet-folder.ts"),
    import("../fleet/explain.ts"),
    import("../fleet/target.ts"),
  ]);
  const folder = await readFleet(dir);
  const types = folder.fleet.configs.map((config) => config.configType);
  const type = configType ?? (types.length === 1 ? types[0] : undefined);
  if (type === undefined) throw new UsageError(`name one of ${types.join(", ")} with --config-type`);
  const explanation = await explainFile(
    folder.fleet,
    findDevice(folder, device),
    findTarget(folder.fleet, type, slot),
    path,
  );
  return { ...explanation, problems: fromHere(dir, explanation.problems) };
}

function askServer({ device, configType, slot, path }: Question): Promise<Explanation> {
  if (configType === undefined) throw new UsageError("--live needs --config-type");
  return connect().get(`/devices/${encodeURIComponent(device)}/explain/${encodeURIComponent(configType)}`, {
    slot,
    path,
  });
}

export default command({
  description: "Show each value of a device's file with the layers that set it",
  example: [
    "miru explain fleet/ --device amr-01 --config-type navigation controller.max_speed",
    "miru explain --live --device amr-01 --config-type navigation",
  ].join("\n"),
  args: {
    fleet: { type: "positional", required: false, description: "The fleet folder (default: .)" },
    path: { type: "positional", required: false, description: "Only this value: a JSON Pointer or a dotted path" },
    device: { type: "string", required: true, valueHint: "NAME", description: "The device" },
    "config-type": { type: "string", valueHint: "SLUG", description: "The config type" },
    slot: slotFlag,
    live: { type: "boolean", description: "Ask the server, which also knows the device's patch" },
    json: jsonFlag,
  },
  async run({ args }) {
    // A lone argument is the path, unless it is a fleet folder.
    const isFleet = (dir: string): boolean => ["policies", "schemas"].some((part) => existsSync(`${dir}/${part}`));
    const lonePath =
      args.path === undefined && args.fleet !== undefined && !isFleet(args.fleet) && (args.live || isFleet("."));
    const question = {
      device: args.device,
      configType: args["config-type"],
      slot: args.slot,
      path: lonePath ? args.fleet : args.path,
    };
    const explanation = await (args.live
      ? askServer(question)
      : askFolder(lonePath ? "." : (args.fleet ?? "."), question));
    if (args.json) printJson(explanation);
    else printExplanation(explanation);
    sayProblems(explanation.problems);
    return explanation.problems.some(isError) ? 1 : 0;
  },
});
