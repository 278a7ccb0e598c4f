import type { IncomingMessage, ServerResponse } from "node:http";
import { MAX_BUNDLE_BYTES } from "../../protocol/agent.ts";
import { listConfigs, readConfig } from "../configs/present.ts";
import { wantedBy } from "../configs/presented.ts";
import type { Agent } from "../context.ts";
import { streamEvents } from "../events/stream.ts";
import { takeHealthReport } from "../health/check.ts";
import type { Hold } from "../holds.ts";
import { runningStatus } from "../status.ts";
import { onDisk } from "../store/state.ts";
import { ApiError, invalid } from "./error.ts";
import { optional, readBody, readFields, required } from "./request.ts";
import { deployment, device, gitCommit, release, syncOnRequest, version } from "./resources.ts";

const MAX_HOLDS = 100;
const MAX_HOLD_SECONDS = 86_400;

export interface Call {
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
  readonly query: URLSearchParams;
  /** The part of the path that `*` stands for. */
  readonly name: string;
}

/** Gives the body of a 200, as an object or as JSON text, or nothing where it has answered by itself. */
export type Route = (call: Call) => object | string | undefined | Promise<object | string>;

export function createRoutes(agent: Agent): Readonly<Record<string, Route>> {
  return {
    "GET /health": () => ({ status: "ok" }),
    "GET /version": version,
    "GET /device": () => device(agent),
    "POST /device/sync": syncOnRequest(agent),
    "GET /deployments/*": ({ name }) => deployment(agent, name),
    "GET /releases/*": ({ name }) => release(agent, name),
    "GET /git_commits/*": ({ name }) => gitCommit(agent, name),
    "GET /events": (call) => void subscribe(agent, call),

    "GET /configs": () => listConfigs(agent),
    "GET /configs/*": (call) => getConfig(agent, call),
    "POST /configs/pull": async ({ request }) =>
      readConfig(agent, await wantedBy(agent, await readFields(request)), false),
    "POST /configs/*/health": (call) => reportHealth(agent, call),
    "GET /holds": () => ({ object: "list", data: agent.holds.list().map((hold) => presentHold(agent, hold)) }),
    "PUT /holds/*": (call) => takeHold(agent, call),
    "DELETE /holds/*": ({ name }) => ({ object: "hold", name, released: agent.holds.release(name) }),
    "GET /status": () => runningStatus(agent),
    "POST /bundles": async ({ request }) =>
      (await import("../bundles/take.ts")).takeBundle(agent, await readBody(request, MAX_BUNDLE_BYTES)),
  };
}

function subscribe({ events }: Agent, { request, response, query }: Call): void {
  const given = query.get("after") || String(request.headers["last-event-id"] ?? "");
  if (!/^\d*$/.test(given)) throw invalid(`expected an event id as the cursor, found "${given}"`);
  const cursor = given === "" ? events.newest : Number(given);
  if (!events.covers(cursor)) {
    const message = `the events after ${given} are not in the log: read the configs again, and go on from their event_cursor`;
    throw new ApiError(410, "cursor_expired", message, { newest: events.newest });
  }
  const types = query.getAll("types").flatMap((list) => list.split(",").map((type) => type.trim()));
  streamEvents(events, response, { cursor, types: types.some(Boolean) ? new Set(types) : undefined });
}

function getConfig(agent: Agent, { name, query }: Call): Promise<string> {
  const [slot, digest, edited = "false"] = ["slot", "digest", "edited"].map((key) => query.get(key) || undefined);
  if (digest && !/^sha256:[0-9a-f]{64}$/.test(digest))
    throw invalid(`digest: expected sha256: and 64 hex digits, found "${digest}"`);
  if (edited !== "true" && edited !== "false") throw invalid(`edited: expected true or false, found "${edited}"`);
  return readConfig(agent, { configType: name, slot, digest }, edited === "true");
}

async function reportHealth(agent: Agent, { name, request }: Call): Promise<object> {
  const body = await readFields(request);
  const accepted = await takeHealthReport(agent, name, {
    deploymentId: required(body, "deployment_id", "string"),
    healthy: required(body, "healthy", "boolean"),
    message: optional(body, "message", "string")?.slice(0, 1500).toWellFormed(),
  });
  return { object: "health_report", accepted };
}

function presentHold({ store }: Agent, hold: Hold): object {
  return {
    object: "hold",
    ...hold,
    deployment_id: onDisk(store.state)?.id ?? null,
    checking: store.state.trial !== null,
  };
}

async function takeHold(agent: Agent, { name, request }: Call): Promise<object> {
  const body = await readFields(request);
  const seconds = optional(body, "ttl_seconds", "number") ?? 60;
  if (!/^\P{Cc}{1,100}$/u.test(name)) throw invalid("expected a hold's name of 1 to 100 printable characters");
  if (!(seconds > 0 && seconds <= MAX_HOLD_SECONDS)) {
    throw invalid(`ttl_seconds: expected a number above 0 and at most ${MAX_HOLD_SECONDS}, found ${seconds}`);
  }
  if (agent.holds.list().filter((hold) => hold.name !== name).length >= MAX_HOLDS) {
    throw new ApiError(429, "too_many_holds", `there are already ${MAX_HOLDS} holds`);
  }
  const lease = { name, reason: optional(body, "reason", "string")?.slice(0, 500) ?? null, ttl_seconds: seconds };
  agent.holds.take(lease);
  return presentHold(agent, { ...lease, expires_in_seconds: seconds });
}
