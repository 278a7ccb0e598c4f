import type { IncomingMessage } from "node:http";
import { request } from "node:http";
import { text } from "node:stream/consumers";
import { InputError } from "../../document/problem.ts";
import { reasonOf } from "../reason.ts";

/** Asks the agent on a socket. Gives nothing where no agent is there. */
export async function askAgent<T>(socket: string, path: string, body?: Uint8Array): Promise<T | undefined> {
  let response: IncomingMessage;
  try {
    response = await new Promise((resolve, reject) => {
      const options = { socketPath: socket, path: `/v0.2${path}`, method: body ? "POST" : "GET", agent: false };
      const call = request(options, resolve).on("error", reject);
      if (!body) call.setTimeout(10_000, () => call.destroy(new Error("it gave no answer within 10 s")));
      call.end(body);
    });
  } catch (cause) {
    const { code } = cause as NodeJS.ErrnoException;
    if (code === "ENOENT" || code === "ECONNREFUSED") return undefined;
    const hint = code === "EACCES" ? ". Run this as root, or join the socket's group." : "";
    throw new InputError(`cannot reach the agent at ${socket}: ${reasonOf(cause)}${hint}`);
  }
  const answer = JSON.parse(await text(response));
  if (response.statusCode !== 200) throw new InputError(answer.error.message);
  return answer;
}
