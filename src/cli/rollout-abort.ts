import type { Rollout } from "../protocol/rollout.ts";
import { connect } from "./client.ts";
import { command, jsonFlag, messageFlag } from "./command.ts";
import { poll } from "./poll.ts";
import { actOnRollout, printRollout } from "./rollout-action.ts";
import { rolloutArgument } from "./rollout-flags.ts";
import { rolloutPath } from "./rollout-text.ts";

export default command({
  description: "Stop a rollout and take back what it changed, also after it has completed",
  example: 'miru rollout abort -m "The carts brake too late"',
  args: {
    rollout: rolloutArgument,
    keep: { type: "boolean", description: "Devices that already run the change keep it" },
    message: messageFlag,
    json: jsonFlag,
  },
  async run({ args }) {
    const client = connect();
    let rollout = await actOnRollout(client, args.rollout, "abort", { message: args.message, keep: args.keep });
    const path = rolloutPath(rollout.id);
    for await (rollout of poll(() => client.get<Rollout>(path), performance.now() + 60_000)) if (!rollout.busy) break;
    printRollout(rollout, args.json);
  },
});
