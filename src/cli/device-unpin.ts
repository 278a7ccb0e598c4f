import { changeDevice, changeFlags, deviceArgument } from "./change-device.ts";
import { command } from "./command.ts";

export default command({
  description: "Let rollouts move a device again",
  example: "miru device unpin cart-01\nmiru device unpin cart-01 --catch-up",
  args: {
    name: deviceArgument,
    "catch-up": { type: "boolean", description: "Move it to the default revision now, and not with the next apply" },
    ...changeFlags,
  },
  run({ args }) {
    return changeDevice(args, "unpin", { catch_up: args["catch-up"] }, (change, summary) => {
      const { device_name, revision_number, changed } = change;
      if (!changed) return `${device_name} is not pinned.`;
      if (args["catch-up"]) return `${summary}\nIt is unpinned, and on revision ${revision_number}.`;
      return `${device_name} is unpinned. It keeps its files until the next apply, or --catch-up.`;
    });
  },
});
