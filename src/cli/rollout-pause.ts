import { connect } from "./client.ts";
import { command, jsonFlag, messageFlag } from "./command.ts";
import { actOnRollout, printRollout } from "./rollout-action.ts";
import { rolloutArgument } from "./rollout-flags.ts";

export default command({
  description: "Send a rollout to no more devices for now",
  example: 'miru rollout pause -m "Wait for the day shift"',
  args: { rollout: rolloutArgument, message: messageFlag, json: jsonFlag },
  async run({ args }) {
    printRollout(await actOnRollout(connect(), args.rollout, "pause", { message: args.message }), args.json);
  },
});
