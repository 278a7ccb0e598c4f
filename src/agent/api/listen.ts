import { once } from "node:events";
import { lstatSync, mkdirSync, unlinkSync } from "node:fs";
import { createServer, type RequestListener } from "node:http";
import { connect } from "node:net";
import { dirname } from "node:path";
import { InputError } from "../../document/problem.ts";
import { reasonOf } from "../reason.ts";
import { sendDatagram } from "../system.ts";

const FIRST_PASSED_FD = 3;
const MAX_PATH_BYTES = 107;
/** Makes the socket 0660 from the moment that it exists. */
const SOCKET_UMASK = 0o117;

/** Tells systemd, where it is listening. */
export function notifySystemd(state: string): void {
  if (process.env.NOTIFY_SOCKET) sendDatagram(process.env.NOTIFY_SOCKET, state);
}

function isAnswering(path: string): Promise<boolean> {
  return new Promise((resolve) => {
    const probe = connect(path, () => {
      probe.destroy();
      resolve(true);
    });
    probe.on("error", (cause: NodeJS.ErrnoException) =>
      resolve(cause.code !== "ECONNREFUSED" && cause.code !== "ENOENT"),
    );
  });
}

async function clearPath(path: string): Promise<void> {
  if (Buffer.byteLength(path) > MAX_PATH_BYTES) throw new Error(`a socket's path has at most ${MAX_PATH_BYTES} bytes`);
  mkdirSync(dirname(path), { recursive: true });
  const stats = lstatSync(path, { throwIfNoEntry: false });
  if (!stats) return;
  if (!stats.isSocket()) throw new Error("something that is not a socket is there");
  if (await isAnswering(path)) throw new Error("another process is listening there");
  unlinkSync(path);
}

/** Serves on the socket that systemd passed, else on `path`. Gives the function that stops. */
export async function listen(path: string, handler: RequestListener): Promise<() => void> {
  const server = createServer(handler);
  try {
    if (process.env.LISTEN_PID === String(process.pid) && Number(process.env.LISTEN_FDS) > 0) {
      await once(server.listen({ fd: FIRST_PASSED_FD }), "listening");
    } else {
      await clearPath(path);
      const umask = process.umask(SOCKET_UMASK);
      await once(server.listen(path), "listening").finally(() => process.umask(umask));
    }
  } catch (cause) {
    throw new InputError(`cannot listen on ${path}: ${reasonOf(cause)}. Name another socket with --socket.`);
  }
  return () => {
    server.close();
    server.closeAllConnections();
  };
}
