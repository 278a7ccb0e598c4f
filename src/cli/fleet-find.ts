import type { List } from "../protocol/envelope.ts";
import type { DeviceValue } from "../protocol/query.ts";
import { connect } from "./client.ts";
import { command } from "./command.ts";
import { questionFlags, readQuestion } from "./fleet-values.ts";
import { print, printJson, say } from "./output.ts";

export default command({
  description: "List the devices that have a value at a path, one name a line",
  example: "miru fleet find motion-control mode sport",
  args: { ...questionFlags, value: { type: "positional", required: true, description: "As YAML; 1 also finds 1.0" } },
  async run({ args }) {
    const query = { ...readQuestion(args), value: args.value, limit: Number.MAX_SAFE_INTEGER };
    const { data } = await connect().get<List<DeviceValue>>("/fleet/devices", query);
    if (args.json) printJson(data);
    else if (data.length === 0) say("No device has that value. miru fleet values shows those that they have.");
    else print(data.map(({ name }) => name).join("\n"));
  },
});
