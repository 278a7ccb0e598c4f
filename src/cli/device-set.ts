import { basename, dirname } from "node:path";
import { InputError } from "../document/problem.ts";
import type { PatchEdit } from "../protocol/device-change.ts";
import { diskReader } from "../schema/disk.ts";
import { changeDevice, changeFlags, deviceArgument, typeArgument } from "./change-device.ts";
import { command, slotFlag, UsageError } from "./command.ts";

function readFile(path: string): string {
  const content = diskReader(dirname(path)).read(basename(path));
  if (content === undefined) throw new InputError("there is no such file", { file: path });
  return content;
}

export default command({
  description: "Set values for one device. They stay through later applies, until they are reset",
  example: [
    'miru device set cart-01 navigation controller.max_speed 0.8 -m "Worn left wheel"',
    "miru device set cart-01 navigation /imu/offset/x 0.02 /imu/offset/y -0.01 --wait",
    "miru device set cart-01 navigation --file edited.yaml",
  ].join("\n"),
  args: {
    name: deviceArgument,
    type: typeArgument,
    file: { type: "string", valueHint: "FILE", description: "The whole file as it should be; what differs is set" },
    slot: slotFlag,
    ...changeFlags,
  },
  rest: "PATH VALUE",
  run({ args, rest }) {
    const file = { config_type: args.type, slot: args.slot };
    if (rest.length % 2 === 1) throw new UsageError(`missing VALUE after "${rest.at(-1)}"`);
    if (rest.length === 0 && args.file === undefined) throw new UsageError("missing PATH and VALUE, or --file");
    const edits: PatchEdit[] =
      args.file === undefined ? [] : [{ action: "file", ...file, name: args.file, content: readFile(args.file) }];
    for (let i = 0; i < rest.length; i += 2) {
      edits.push({ action: "set_text", ...file, path: rest[i] as string, text: rest[i + 1] as string });
    }
    return changeDevice(args, "patch", { edits });
  },
});
