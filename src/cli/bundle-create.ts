import { listNames } from "../document/problem.ts";
import type { Bundle } from "../protocol/bundle.ts";
import { connect } from "./client.ts";
import { command, jsonFlag, messageFlag, UsageError } from "./command.ts";
import { count, print, printJson, say } from "./output.ts";
import { shellWord } from "./shell-word.ts";
import { writeFile } from "./write-file.ts";

function tagsOf(pairs: readonly string[]): Record<string, string[]> {
  const tags = new Map<string, string[]>();
  for (const pair of pairs) {
    const [, type, tag] = /^([^=]+)=(.+)$/.exec(pair) ?? [];
    if (!type || !tag) throw new UsageError(`--tag takes TYPE=TAG, such as site=berlin, not "${pair}"`);
    tags.set(type, [...(tags.get(type) ?? []), tag]);
  }
  return Object.fromEntries(tags);
}

export default command({
  description: "Write the target deployments of some devices to one signed file, for robots with no network",
  example:
    "miru bundle create cart-01 cart-02 --out carts.bundle\nmiru bundle create --tag site=mine --out mine.bundle",
  rest: "[DEVICE]…",
  args: {
    tag: { type: "string", valueHint: "TYPE=TAG", description: "Every device with this tag; may be repeated" },
    all: { type: "boolean", description: "Every device" },
    out: { type: "string", alias: "o", valueHint: "FILE", default: "miru.bundle", description: "Where to write it" },
    message: messageFlag,
    json: jsonFlag,
  },
  async run({ args, rest, all }) {
    if (args.all && args.tag) throw new UsageError("give either --all or --tag");
    const tags = args.all || args.tag ? tagsOf(all("tag")) : undefined;
    if (!tags && rest.length === 0) throw new UsageError("name the devices, or give --tag TYPE=TAG or --all");
    const body = { devices: rest, tags, message: args.message };
    const { content, devices, skipped } = await connect().send<Bundle>("POST", "/bundles", body);
    const file = writeFile(args.out, content);
    if (args.json) return printJson({ file, devices, skipped });
    for (const [reason, same] of Map.groupBy(skipped, (device) => device.reason)) {
      say(`warning: left out ${listNames(same.map(({ name }) => name))}: ${reason}`);
    }
    print(`Wrote ${file} for ${count(devices.length, "device")}. On each robot: miru agent import ${shellWord(file)}`);
  },
});
