import { statSync } from "node:fs";
import { InputError } from "../../document/problem.ts";
import { openBundle } from "../link/bundle.ts";
import type { Log } from "../log.ts";
import { startAgent } from "../run.ts";
import { checkFormat, type Launch } from "../store/folder.ts";
import { readState } from "../store/open.ts";
import { faultOfOrder } from "./order.ts";
import { type Imported, takeBundle } from "./take.ts";

/** Refuses what the agent would, before anything is written. */
export async function checkBundle(dataDir: string, bytes: Uint8Array): Promise<void> {
  checkFormat(dataDir);
  const entry = await openBundle(dataDir, bytes);
  const state = readState(dataDir);
  const fault = state === "damaged" ? undefined : faultOfOrder(state, entry);
  if (fault) throw new InputError(fault);
}

/** Runs an agent with no server for the length of one import. The process keeps the agent's user afterwards. */
export async function importWhileStopped(
  dataDir: string,
  launch: Launch,
  log: Log,
  bytes: Uint8Array,
): Promise<Imported> {
  becomeOwnerOf(dataDir);
  const { agent, stop } = await startAgent({ dataDir, launch, log });
  try {
    return await takeBundle(agent, bytes);
  } finally {
    await stop();
  }
}

/** Under sudo, files would otherwise belong to root, and the robot's commands would run as root. */
function becomeOwnerOf(dataDir: string): void {
  const { uid, gid } = statSync(dataDir);
  if (process.getuid?.() !== 0 || uid === 0) return;
  const listed = Bun.which("id") ? Bun.spawnSync(["id", "-G", String(uid)]).stdout.toString() : "";
  process.setgroups?.([gid, ...(listed.match(/\d+/g) ?? []).map(Number)]);
  process.setgid?.(gid);
  process.setuid?.(uid);
}
