import { changeDevice, changeFlags, deviceArgument, typeArgument } from "./change-device.ts";
import { command, slotFlag } from "./command.ts";

export default command({
  description: "Drop one device's patch entries at and below each path, or all those of a file",
  example:
    'miru device reset cart-01 navigation controller.max_speed -m "Wheel replaced"\nmiru device reset cart-01 navigation',
  args: { name: deviceArgument, type: typeArgument, slot: slotFlag, ...changeFlags },
  rest: "PATH",
  run({ args, rest }) {
    const paths = rest.length > 0 ? rest : [undefined];
    const edits = paths.map((path) => ({ action: "reset", config_type: args.type, slot: args.slot, path }));
    return changeDevice(args, "patch", { edits });
  },
});
