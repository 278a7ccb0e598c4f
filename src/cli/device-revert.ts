import { changeDevice, decisionFlags, deviceArgument } from "./change-device.ts";
import { command } from "./command.ts";

export default command({
  description: "Undo what was edited on a robot; its agent keeps a copy of the edited file",
  example:
    'miru device revert cart-01 -m "Left over from a test"\nmiru device revert cart-01 /srv/miru/configs/navigation.yaml',
  args: { name: deviceArgument, ...decisionFlags },
  rest: "FILEPATH",
  run({ args, rest }) {
    const files = rest.length > 0 ? rest.map((filepath) => ({ filepath })) : undefined;
    return changeDevice(args, "local_edits/revert", { files }, ({ device_name }) => {
      return `${device_name} puts its deployed files back, as soon as it is online.`;
    });
  },
});
