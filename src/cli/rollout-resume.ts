import { connect } from "./client.ts";
import { command, jsonFlag, messageFlag } from "./command.ts";
import { actOnRollout, printRollout } from "./rollout-action.ts";
import { rolloutArgument } from "./rollout-flags.ts";

export default command({
  description: "Go on with a paused rollout",
  example: "miru rollout resume",
  args: { rollout: rolloutArgument, message: messageFlag, json: jsonFlag },
  async run({ args }) {
    printRollout(await actOnRollout(connect(), args.rollout, "resume", { message: args.message }), args.json);
  },
});
