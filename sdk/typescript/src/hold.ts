/// <reference lib="esnext.disposable" preserve="true" />
import { randomBytes } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { type Agent, type AgentOptions, type Answer, type Call, callAgent, callOnce, findAgent } from "./agent.ts";

const ANSWER_MS = 5000;

export interface HoldOptions {
  /** If the process dies, or its event loop stalls, the hold ends after this long. 60 by default. */
  readonly ttlSeconds?: number;
  readonly reason?: string;
}

/** Makes deployments wait until it is released, by `await using` or by hand. A timer renews its lease. */
export class Hold {
  /** The deployment on disk when the hold was taken. */
  readonly deploymentId: string | null;
  /** Whether that deployment's health check may yet undo it. */
  readonly checking: boolean;
  readonly #released = new AbortController();
  readonly #kept: Promise<void> | undefined;
  #ends = Infinity;

  /** @internal */
  constructor(agent: Agent | undefined, put: Call, ttlMs: number, answer: Answer | undefined) {
    this.deploymentId = (answer?.get("deployment_id") ?? null) as string | null;
    this.checking = answer?.get("checking") === true;
    this.#kept = agent && this.#keep(agent, put, ttlMs);
  }

  /** False once released, and while the agent has renewed nothing for a whole lease. */
  get held(): boolean {
    return !this.#released.signal.aborted && performance.now() < this.#ends;
  }

  /** Never fails: where the agent is away, the lease runs out. */
  async release(): Promise<void> {
    this.#released.abort();
    await this.#kept;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.release();
  }

  async #keep(agent: Agent, put: Call, ttlMs: number): Promise<void> {
    this.#ends = performance.now() + ttlMs;
    let pause = ttlMs / 3;
    while (await sleep(pause, true, { signal: this.#released.signal, ref: false }).catch(() => false)) {
      const asked = performance.now();
      try {
        await callOnce(agent, put, ANSWER_MS);
        [this.#ends, pause] = [asked + ttlMs, ttlMs / 3];
      } catch {
        pause = Math.min(pause, 500);
      }
    }
    await callOnce(agent, { method: "DELETE", route: put.route }, ANSWER_MS).catch(() => {});
  }
}

export async function takeHold(agent: Agent | undefined, name: string, options: HoldOptions): Promise<Hold> {
  const { ttlSeconds = 60, reason } = options;
  // The agent has one hold for each name, and one guard's release must not end another's.
  const route = `/holds/${encodeURIComponent(`${name}#${randomBytes(4).toString("hex")}`)}`;
  // JSON would turn NaN and Infinity into null, which asks for the default.
  const body = { ttl_seconds: Number.isFinite(ttlSeconds) ? ttlSeconds : String(ttlSeconds), reason };
  const put = { method: "PUT", route, body };
  return new Hold(agent, put, ttlSeconds * 1000, agent && (await callAgent(agent, put)));
}

/** Takes a hold, with no config at hand. */
export function hold(name: string, options: HoldOptions & AgentOptions = {}): Promise<Hold> {
  return takeHold(findAgent(options), name, options);
}
