import type { Comparison } from "../protocol/query.ts";
import { describeChange, FULL, headingOf, indent } from "./change-text.ts";
import { connect } from "./client.ts";
import { command, jsonFlag, slotFlag } from "./command.ts";
import { print, printJson } from "./output.ts";

export default command({
  description: "Show what differs between two devices or deployments",
  example: "miru device diff dog-01 dog-02\nmiru device diff dog-01",
  args: {
    from: { type: "positional", required: true, description: "A device or a deployment's id" },
    to: { type: "positional", required: false, description: "Another. Without it: from what FROM runs to its target" },
    "config-type": { type: "string", valueHint: "SLUG", description: "Only this config type" },
    slot: slotFlag,
    json: jsonFlag,
  },
  async run({ args }) {
    const query = { from: args.from, to: args.to, config_type: args["config-type"], slot: args.slot };
    const comparison = await connect().get<Comparison>("/compare", query);
    if (args.json) return printJson(comparison);
    const { from, to, changes } = comparison;
    print([from, to].map(({ name, deployment_id }) => `${name} (${deployment_id ?? "no deployment"})`).join(" → "));
    if (changes.length === 0) print("No differences.");
    for (const [heading, ofFile] of Map.groupBy(changes, headingOf)) {
      print(["", heading, ...indent(ofFile.flatMap((change) => describeChange(change, FULL)))].join("\n"));
    }
  },
});
