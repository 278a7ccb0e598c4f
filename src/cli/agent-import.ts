import { closeSync, fsyncSync, ftruncateSync, openSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { askAgent } from "../agent/api/client.ts";
import { checkBundle, importWhileStopped } from "../agent/bundles/stand-in.ts";
import type { Imported } from "../agent/bundles/take.ts";
import { findAgent } from "../agent/find-agent.ts";
import { readIdentity } from "../agent/link/identity.ts";
import { reasonOf } from "../agent/reason.ts";
import { InputError } from "../document/problem.ts";
import { MAX_BUNDLE_BYTES } from "../protocol/agent.ts";
import { agentFlags, describeObstacle } from "./agent-flags.ts";
import { command, jsonFlag } from "./command.ts";
import { print, printJson, say } from "./output.ts";

function readBundle(file: string): Buffer {
  const stats = statSync(file, { throwIfNoEntry: false });
  if (!stats?.isFile()) throw new InputError(stats ? "expected a bundle file" : "no such file", { file });
  if (stats.size <= MAX_BUNDLE_BYTES) return readFileSync(file);
  throw new InputError(`expected a bundle of at most ${MAX_BUNDLE_BYTES} bytes, found ${stats.size} bytes`, { file });
}

function openReceipt(file: string): number {
  try {
    return openSync(file, "a");
  } catch (cause) {
    throw new InputError(`cannot write the receipt: ${reasonOf(cause)}. Run this again with --receipt FILE.`);
  }
}

function outcomeOf({ deployment_id: id, state, message, waiting_for = [] }: Imported): string {
  if (state === "deployed") return `Deployed ${id}.`;
  if (state === "failed") return `${id} failed, and the files are as they were: ${message}`;
  if (state === "retrying") return `${id} could not be written, and the agent will try again: ${message}`;
  if (state === "checking") return `${id} is on disk, and its health check is not over.`;
  return `${id} waits for ${waiting_for.map(describeObstacle).join(", ")}. Import it again later for a new receipt.`;
}

export default command({
  description: "Deploy from a signed bundle, on a robot with no network, and leave a receipt",
  example: "miru agent import /media/usb/fleet.bundle",
  env: true,
  args: {
    file: { type: "positional", required: true, description: "A file made by miru bundle create" },
    receipt: {
      type: "string",
      valueHint: "FILE",
      description: "Where the receipt goes (default: FILE.<device>.receipt)",
    },
    ...agentFlags,
    json: jsonFlag,
  },
  async run({ args }) {
    const dataDir = resolve(args["data-dir"]);
    const bytes = readBundle(args.file);
    const { launch, status } = await findAgent(dataDir, args);
    let imported = status && (await askAgent<Imported>(launch.socket, "/bundles", bytes));
    if (!imported) await checkBundle(dataDir, bytes);

    const name = imported?.device ?? readIdentity(dataDir).name;
    const file = args.receipt ?? `${args.file}.${name.replace(/[^\p{L}\p{N}._-]/gu, "_")}.receipt`;
    // Opened while this process still has the rights of the person who mounted the stick.
    const fd = openReceipt(file);
    imported ??= await importWhileStopped(dataDir, launch, { info: say, warn: say }, bytes);
    ftruncateSync(fd);
    writeFileSync(fd, imported.receipt);
    fsyncSync(fd);
    closeSync(fd);

    if (args.json) printJson({ ...imported, receipt: file });
    else print(`${outcomeOf(imported)}\nReceipt: ${file} (take it to: miru bundle ack)`);
    return imported.state === "deployed" ? 0 : 1;
  },
});
