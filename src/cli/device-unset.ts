import { changeDevice, changeFlags, deviceArgument, typeArgument } from "./change-device.ts";
import { command, slotFlag } from "./command.ts";

export default command({
  description: "Remove keys from one device's file",
  example: 'miru device unset cart-01 navigation controller.debug -m "Fills the disk"',
  args: {
    name: deviceArgument,
    type: typeArgument,
    path: { type: "positional", required: true, description: "A JSON Pointer or a dotted path" },
    slot: slotFlag,
    ...changeFlags,
  },
  rest: "PATH",
  run({ args, rest }) {
    const edits = [args.path, ...rest].map((path) => ({
      action: "unset",
      config_type: args.type,
      slot: args.slot,
      path,
    }));
    return changeDevice(args, "patch", { edits });
  },
});
