import { changeDevice, deployFlags, deviceArgument } from "./change-device.ts";
import { command } from "./command.ts";

export default command({
  description: "Keep the values that were edited on a robot, as that device's patch",
  example: 'miru device adopt cart-01 -m "Tuned on site for the ramp"',
  args: { name: deviceArgument, ...deployFlags },
  rest: "FILEPATH",
  run({ args, rest }) {
    const files = rest.length > 0 ? rest.map((filepath) => ({ filepath })) : undefined;
    return changeDevice(args, "local_edits/adopt", { files });
  },
});
