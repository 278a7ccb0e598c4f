import { setTimeout as sleep } from "node:timers/promises";
import type { PullRequest, PullResponse, SyncRequest, SyncResponse } from "../../protocol/agent.ts";
import { reconnectDelayMs } from "./backoff.ts";
import type { LinkError } from "./error.ts";
import { connectMqtt, type Transport } from "./mqtt.ts";
import { request, trustFor } from "./request.ts";
import { keepSession, type Session } from "./session.ts";

export interface LinkOptions {
  readonly dataDir: string;
  /** Time to sync: the server said so, the connection is back, or the poll is due. */
  readonly onWake: () => void;
  readonly onState: (connected: boolean) => void;
  readonly log: (level: "info" | "warn" | "error", message: string) => void;
  /** Between polls while there is no MQTT session; ten times as long while there is one. */
  readonly pollSeconds?: number;
  readonly keepaliveSeconds?: number;
}

export interface LinkState {
  readonly transport: Transport | "polling";
  readonly connected: boolean;
  readonly problem?: string;
}

/** The agent's one way to its server. Failures are `LinkError`. */
export interface Link {
  sync(request: SyncRequest): Promise<SyncResponse>;
  pull(request: PullRequest): Promise<PullResponse>;
  state(): LinkState;
  close(): Promise<void>;
}

/** A connection that ends sooner, as when two computers share one identity, counts as a failure. */
const LASTING_MS = 10_000;

export function openLink(options: LinkOptions): Link {
  const { dataDir, onWake, onState, log, pollSeconds = 60, keepaliveSeconds = 30 } = options;
  const closing = new AbortController();
  const { signal } = closing;
  const sessions = keepSession(dataDir, signal, (problem) => log("warn", problem));
  let state: LinkState = { transport: "polling", connected: false };
  let spreadSeconds = 1;
  /** HTTPS works and MQTT does not. Only then do polls stand in for presence, which they give up slowly. */
  let blocked = false;
  let poller: Timer | undefined;
  /** Cuts short the wait for the next attempt at MQTT. */
  let waiting = new AbortController();

  function update(change: Partial<LinkState>): void {
    const before = state;
    if (signal.aborted) return;
    state = { ...state, ...change };
    if (state.transport !== before.transport) schedulePoll();
    if (state.connected !== before.connected) onState(state.connected);
  }

  function schedulePoll(): void {
    clearTimeout(poller);
    const seconds = pollSeconds * (state.transport === "polling" ? 1 : 10) * (0.75 + Math.random() / 2);
    poller = setTimeout(
      () => {
        schedulePoll();
        onWake();
      },
      Math.min(seconds * 1000, 2 ** 31 - 1),
    );
  }

  async function post<T>(path: string, body: object): Promise<T> {
    const session = await sessions.get();
    const send = ({ address, ca, token }: Session): Promise<T> =>
      request({ url: `${address.url}/agent/v1/${path}`, trust: trustFor(address, ca), token, body, signal });
    try {
      return await send(session);
    } catch (cause) {
      const { status, code } = cause as LinkError;
      if (status === 401) {
        sessions.drop(session);
        return send(await sessions.get());
      }
      if (!(status && code)) sessions.doubt(session);
      throw cause;
    }
  }

  function failed({ kind, message }: LinkError): void {
    blocked = false;
    update({ problem: message, connected: state.transport !== "polling" && kind !== "revoked" });
  }

  /** Stays until the connection ends, and gives how long it lasted. */
  async function listen(): Promise<number> {
    const session = await sessions.get();
    spreadSeconds = session.reconnect_seconds;
    for (const transport of ["mqtt", "websocket"] as const) {
      if (signal.aborted) break;
      try {
        const { ended } = await connectMqtt(session, transport, { onSync: onWake, keepaliveSeconds, signal });
        const since = performance.now();
        log("info", `connected to ${session.address.url} by ${transport === "mqtt" ? "MQTT" : "MQTT over WebSocket"}`);
        blocked = false;
        update({ transport, connected: true, problem: undefined });
        onWake();
        await ended;
        const problem = `lost the connection to ${session.address.url}`;
        if (!signal.aborted) log("warn", problem);
        update({ transport: "polling", connected: false, problem });
        return performance.now() - since;
      } catch (cause) {
        if ((cause as LinkError).kind !== "refused") continue;
        sessions.drop(session);
        await sessions.get();
        return 0;
      }
    }
    // Only a sync can tell a server that is down from a network that lets nothing but HTTPS through.
    const wasBlocked = blocked;
    blocked = state.connected;
    if (!wasBlocked && !signal.aborted) onWake();
    return 0;
  }

  async function stayConnected(): Promise<void> {
    for (let failures = 0; !signal.aborted; ) {
      const lasted = await listen().catch((cause: LinkError) => {
        if (cause.message !== state.problem && !signal.aborted) log("warn", cause.message);
        failed(cause);
      });
      failures = (lasted ?? 0) > LASTING_MS ? 0 : failures + 1;
      waiting = new AbortController();
      const delay = reconnectDelayMs({ failures, spreadSeconds, blocked }, Math.random());
      if (!signal.aborted) await sleep(delay, undefined, waiting).catch(() => {});
    }
  }

  schedulePoll();
  const running = stayConnected();

  return {
    async sync(body) {
      try {
        const answer = await post<SyncResponse>("sync", blocked ? { ...body, poll_seconds: pollSeconds } : body);
        // The server is back, so MQTT may well be.
        if (!state.connected) waiting.abort();
        update({ connected: true, problem: undefined });
        return answer;
      } catch (cause) {
        failed(cause as LinkError);
        throw cause;
      }
    },
    pull: (body) => post("pull", body),
    state: () => state,
    async close() {
      closing.abort();
      waiting.abort();
      clearTimeout(poller);
      await running;
    },
  };
}
