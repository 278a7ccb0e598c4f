import type { Rollout, RolloutDevice } from "../protocol/rollout.ts";
import { connect } from "./client.ts";
import { command, jsonFlag } from "./command.ts";
import { followRollout } from "./follow-rollout.ts";
import { oneLine, showTime } from "./listing.ts";
import { count, print, printJson, table } from "./output.ts";
import { readTimeout, rolloutArgument, waitFlags } from "./rollout-flags.ts";
import {
  describeCounts,
  describeDevices,
  describeNextStep,
  describeRollout,
  notableDevices,
  rolloutPath,
} from "./rollout-text.ts";

function describeWaves({ waves }: Rollout): string[] {
  if (waves.length === 1) return [];
  const rows = waves.map(({ number, size, planned, counts }) => [
    `  wave ${number}`,
    size,
    count(planned, "device"),
    describeCounts(counts),
  ]);
  return [table(rows)];
}

export default command({
  description: "Show a rollout's waves, and the devices that failed, wait or are offline",
  example: "miru rollout status\nmiru rollout status 12 --wait",
  args: {
    rollout: rolloutArgument,
    all: { type: "boolean", description: "List every device" },
    ...waitFlags,
    json: jsonFlag,
  },
  async run({ args }) {
    const timeoutSeconds = readTimeout(args);
    const client = connect();
    if (args.wait) return followRollout(client, args.rollout ?? "latest", { timeoutSeconds, json: args.json });
    const rollout = await client.get<Rollout>(rolloutPath(args.rollout));
    const devices = await (args.all
      ? client.all<RolloutDevice>(`${rolloutPath(rollout.id)}/devices`)
      : notableDevices(client, rollout));
    if (args.json) return printJson({ ...rollout, devices });
    const { author, created_at, message } = rollout;
    const started = `Started by ${author} at ${showTime(created_at)}${message ? `: ${oneLine(message)}` : ""}`;
    const parts = [
      [describeRollout(rollout), started],
      describeWaves(rollout),
      describeDevices(rollout, devices),
      describeNextStep(rollout),
    ];
    print(
      parts
        .filter((lines) => lines.length > 0)
        .map((lines) => lines.join("\n"))
        .join("\n\n"),
    );
  },
});
