import { InputError, listNames } from "../document/problem.ts";
import type { FleetValues } from "../protocol/query.ts";
import { BRIEF, FULL, fullFlag } from "./change-text.ts";
import { connect } from "./client.ts";
import { command, type Invocation, jsonFlag, slotFlag } from "./command.ts";
import { count, print, printJson, say, table } from "./output.ts";

export const questionFlags = {
  type: { type: "positional", required: true, description: "The config type" },
  path: { type: "positional", required: true, description: "A JSON Pointer or a dotted path" },
  slot: slotFlag,
  running: { type: "boolean", description: "What the robots run now, rather than their targets" },
  json: jsonFlag,
} as const;

export function readQuestion(args: Invocation<typeof questionFlags>["args"]): Record<string, string | undefined> {
  return { config_type: args.type, slot: args.slot, path: args.path, deployment: args.running ? "current" : "target" };
}

export default command({
  description: "Show the values at one path across the fleet, each with its devices",
  example: "miru fleet values motion-control max_speed",
  args: { ...questionFlags, full: fullFlag },
  async run({ args }) {
    const answer = await connect().get<FleetValues>("/fleet/values", readQuestion(args));
    if (args.json) return printJson(answer);
    const { values, config_type, path, nearest_path } = answer;
    if (values.every(({ value }) => value === null)) {
      throw new InputError(`no device has a value here${nearest_path ? `; did you mean ${nearest_path}?` : ""}`, {
        config_type,
        path,
      });
    }
    const room = args.full ? FULL : BRIEF;
    const cut = (text: string): string => (text.length > room.characters ? `${text.slice(0, room.characters)}…` : text);
    const rows = values
      .slice(0, room.lines)
      .map((each) => [cut(each.value ?? "(none)"), `${each.count}`, listNames(each.devices, room.names)]);
    print(table([["VALUE", "COUNT", "DEVICES"], ...rows]));
    if (values.length > room.lines)
      say(`… and ${count(values.length - room.lines, "rarer value")}; --full lists them.`);
  },
});
