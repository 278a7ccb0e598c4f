import { changeDevice, changeFlags, deviceArgument } from "./change-device.ts";
import { command } from "./command.ts";
import { shellWord } from "./shell-word.ts";

export default command({
  description: "Bring back a device's earlier files, with the tags and patch that made them, and pin it there",
  example: 'miru device rollback cart-01 -m "Oscillates in turns"\nmiru device rollback cart-01 --to 7',
  args: {
    name: deviceArgument,
    to: {
      type: "string",
      valueHint: "DEPLOYMENT",
      description: "A deployment's id, or a revision's number (default: the last other files that it ran)",
    },
    ...changeFlags,
  },
  run({ args }) {
    const request =
      args.to === undefined || args.to.startsWith("dpl_") ? { deployment_id: args.to } : { revision_id: args.to };
    return changeDevice(args, "rollback", request, ({ device_name }, summary) => {
      return `${summary}\nIt is pinned: rollouts pass it by until miru device unpin ${shellWord(device_name)}`;
    });
  },
});
