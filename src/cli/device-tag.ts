import { changeDevice, changeFlags, deviceArgument } from "./change-device.ts";
import { command, UsageError } from "./command.ts";

function readPair(text: string, form: string): [string, string] {
  const at = text.indexOf("=");
  if (at < 1) throw new UsageError(`expected ${form}, found "${text}"`);
  return [text.slice(0, at), text.slice(at + 1)];
}

export default command({
  description: "Change one device's tags and metadata, and deploy what follows from them",
  example: [
    'miru device tag cart-01 site=oslo hardware=orin-nano -m "Moved and refitted"',
    "miru device tag cart-01 --remove payload",
    "miru device tag cart-01 --metadata wheel_radius=0.082",
  ].join("\n"),
  args: {
    name: deviceArgument,
    remove: { type: "string", valueHint: "TYPE", description: "Take off the tag of this type; may be repeated" },
    metadata: { type: "string", valueHint: "PATH=VALUE", description: "Set a value of its metadata; may be repeated" },
    "remove-metadata": {
      type: "string",
      valueHint: "PATH",
      description: "Remove a key of its metadata; may be repeated",
    },
    ...changeFlags,
  },
  rest: "TYPE=TAG",
  run({ args, rest, all }) {
    const pairs = [
      ...rest.map((text) => readPair(text, "TYPE=TAG")),
      ...all("remove").map((type) => [type, ""] as const),
    ];
    const twice = pairs.find(([type], i) => pairs.findIndex(([other]) => other === type) < i);
    if (twice) throw new UsageError(`a device has one tag of each type, and "${twice[0]}" is given twice`);
    const metadata_edits = [
      ...all("metadata")
        .map((pair) => readPair(pair, "PATH=VALUE"))
        .map(([path, text]) => ({ path, text })),
      ...all("remove-metadata").map((path) => ({ path, text: null })),
    ];
    if (pairs.length + metadata_edits.length === 0) throw new UsageError("missing TYPE=TAG, --remove or --metadata");
    const tags = Object.fromEntries(pairs.map(([type, tag]) => [type, tag || null]));
    return changeDevice(args, "tags", { tags, metadata_edits });
  },
});
