import { type IncomingMessage, request } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { MiruError } from "./error.ts";
import { parseAnswer, toPlain, type Value } from "./value.ts";

/** What an agent that has taken a request gets to answer it, however short the wait. */
export const ANSWER_MS = 15_000;

const PASSING = ["agent_unavailable", "no_deployment", "server_unreachable"];

export type Answer = ReadonlyMap<string, Value>;

export interface AgentOptions {
  /** By default `MIRU_AGENT_SOCKET`, else `/run/miru/miru.sock`. */
  readonly socket?: string;
  /** How long to wait for an agent that is starting. 30 by default. */
  readonly waitSeconds?: number;
}

export interface Agent {
  readonly socket: string;
  readonly waitMs: number;
}

export interface Call {
  readonly method: string;
  readonly route: string;
  readonly body?: object;
}

export class Refusal extends MiruError {
  params: Record<string, string[] | undefined> = {};
}

export function findAgent({ socket, waitSeconds = 30 }: AgentOptions): Agent {
  return { socket: socket || process.env.MIRU_AGENT_SOCKET || "/run/miru/miru.sock", waitMs: waitSeconds * 1000 };
}

/** The text of an answer as it comes, until the agent is silent for `silenceMs`. */
export async function* receive(
  { socket }: Agent,
  { method, route, body }: Call,
  silenceMs: number,
  signal?: AbortSignal,
): AsyncGenerator<string> {
  signal?.throwIfAborted();
  const sent = request({ socketPath: socket, method, path: `/v0.2${route}`, agent: false });
  let response: IncomingMessage | undefined;
  const end = (): void => {
    response?.destroy(new Error("it is silent"));
    sent.destroy(new Error("it is silent"));
  };
  const timer = setTimeout(end, silenceMs);
  signal?.addEventListener("abort", end);
  try {
    response = await new Promise<IncomingMessage>((resolve, reject) => {
      sent.on("response", resolve).on("error", reject);
      sent.end(body && JSON.stringify(body));
    });
    for await (const chunk of response.setEncoding("utf8")) {
      timer.refresh();
      yield chunk;
    }
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener("abort", end);
    sent.destroy();
  }
}

export async function callOnce(agent: Agent, call: Call, silenceMs: number, signal?: AbortSignal): Promise<Answer> {
  let text = "";
  try {
    for await (const chunk of receive(agent, call, silenceMs, signal)) text += chunk;
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException;
    throw code === "EACCES"
      ? new MiruError("permission_denied", `this user may not open ${agent.socket}: add it to the socket's group`)
      : new MiruError("agent_unavailable", `the miru agent does not answer at ${agent.socket}: ${code ?? message}`);
  }
  const answer = parseAnswer(text);
  if (!answer) throw new MiruError("invalid_answer", `what answers at ${agent.socket} is not a miru agent`);
  const error = answer.get("error");
  if (!(error instanceof Map)) return answer;
  const refusal = new Refusal(String(error.get("code")), String(error.get("message")));
  throw Object.assign(refusal, { params: toPlain(error.get("params") ?? new Map()) });
}

/** Asks again, until the wait is over, while the robot may just be starting. */
export async function callAgent(
  agent: Agent,
  call: Call,
  deadline = performance.now() + agent.waitMs,
): Promise<Answer> {
  const left = (): number => deadline - performance.now();
  for (let pause = 20; ; pause = Math.min(pause * 2, 500)) {
    try {
      return await callOnce(agent, call, Math.min(Math.max(left(), ANSWER_MS), 3_600_000));
    } catch (cause) {
      if (!(left() > 0 && PASSING.includes((cause as MiruError).code))) throw cause;
    }
    await sleep(Math.max(0, Math.min(pause, left())));
  }
}
