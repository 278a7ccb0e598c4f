import { connect } from "./client.ts";
import { command, jsonFlag, messageFlag } from "./command.ts";
import { followRollout } from "./follow-rollout.ts";
import { actOnRollout, printRollout } from "./rollout-action.ts";
import { readRolloutFlags, readTimeout, rolloutArgument, waveFlags } from "./rollout-flags.ts";

export default command({
  description: "Take a partial rollout to the rest of the fleet, send a staged one, or start the next wave now",
  example: "miru rollout promote --wait\nmiru rollout promote 12 --waves 10%,100% --soak 15m",
  args: { rollout: rolloutArgument, ...waveFlags, message: messageFlag, json: jsonFlag },
  async run({ args }) {
    const request = { ...readRolloutFlags(args), message: args.message };
    const client = connect();
    const rollout = await actOnRollout(client, args.rollout, "promote", request);
    if (args.wait) return followRollout(client, rollout.id, { timeoutSeconds: readTimeout(args), json: args.json });
    printRollout(rollout, args.json);
  },
});
