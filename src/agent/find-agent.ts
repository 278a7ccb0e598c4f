import { accessSync, constants } from "node:fs";
import { InputError } from "../document/problem.ts";
import { askAgent } from "./api/client.ts";
import { readIdentity } from "./link/identity.ts";
import type { Status } from "./status.ts";
import { type Launch, launchOf, readLaunch } from "./store/folder.ts";

function isDenied(dataDir: string): boolean {
  try {
    accessSync(dataDir, constants.R_OK | constants.X_OK);
    readLaunch(dataDir);
    return false;
  } catch (cause) {
    return (cause as NodeJS.ErrnoException).code === "EACCES";
  }
}

/** Has the agent that last ran on this folder sync now, and gives whether it runs as this device. */
export async function wakeAgent(dataDir: string, deviceId: string): Promise<boolean> {
  try {
    const socket = readLaunch(dataDir)?.socket;
    if (!socket) return false;
    await askAgent(socket, "/device/sync", new Uint8Array());
    return (await askAgent<Status>(socket, "/status"))?.device.id === deviceId;
  } catch {
    return false;
  }
}

/** The data folder's agent; `status` is absent where it is stopped. Access to the socket is enough while it runs. */
export async function findAgent(dataDir: string, flags: Partial<Launch>): Promise<{ launch: Launch; status?: Status }> {
  const denied = isDenied(dataDir);
  const deviceId = denied || flags.socket ? undefined : readIdentity(dataDir).deviceId;
  const launch = launchOf(flags, denied ? undefined : readLaunch(dataDir));
  const status = await askAgent<Status>(launch.socket, "/status");
  if (status && (deviceId ?? status.device.id) === status.device.id) return { launch, status };
  if (denied)
    throw new InputError(`no agent answers at ${launch.socket}, and ${dataDir} is closed to this user: try sudo`);
  return { launch };
}
