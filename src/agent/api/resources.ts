import { BUILD_DATE, GIT_COMMIT, VERSION } from "../../version.ts";
import type { Agent } from "../context.ts";
import { type Standing, statusesOf } from "../deploy/transitions.ts";
import { type Deployment, heldDeployments, onDisk } from "../store/state.ts";
import { ApiError, noDeployment } from "./error.ts";

// The resources of the standard Device API, with the few more fields that its later clients require.

const NEVER = new Date(0).toISOString();
const API_GIT_COMMIT = "10dc72e22958a4851e7f6718f5b7542b0c7f62e1";
const ARCHITECTURES: Readonly<Record<string, string>> = { x64: "x86_64", arm64: "aarch64" };
const SYNCS_PER_WINDOW = 10;
const WINDOW_MS = 10_000;

type Known = Omit<Deployment, "files">;

export function version(): object {
  return {
    version: `v${VERSION}`,
    git_commit: GIT_COMMIT,
    api_version: "v0.2",
    api_release_version: "v0.2.1",
    api_git_commit: API_GIT_COMMIT,
    rust_version: "",
    build_date: BUILD_DATE ?? NEVER,
    os: process.platform,
    arch: ARCHITECTURES[process.arch] ?? process.arch,
  };
}

export function device(agent: Agent): object {
  const { identity, live, store } = agent;
  return {
    object: "device",
    id: identity.deviceId,
    name: live.name,
    status: agent.link?.state().connected ? "online" : "offline",
    last_synced_at: store.state.last_synced_at ?? NEVER,
    last_connected_at: live.connectedAt ?? NEVER,
    last_disconnected_at: live.disconnectedAt ?? NEVER,
  };
}

/** An application that asks in a loop must not become the server's problem. */
export function syncOnRequest(agent: Agent): () => Promise<object> {
  let window = { start: Number.NEGATIVE_INFINITY, count: 0 };
  return async () => {
    const { live, store, retry } = agent;
    if (performance.now() - window.start >= WINDOW_MS) window = { start: performance.now(), count: 0 };
    const isCooling = ++window.count > SYNCS_PER_WINDOW;
    if (!isCooling) retry.reset();
    const [code, message] = isCooling
      ? ["in_cooldown", `more than ${SYNCS_PER_WINDOW} syncs were asked for in ${WINDOW_MS / 1000} seconds`]
      : (await agent.sync())
        ? ["success", "the device is in sync with the server"]
        : ["network_connection_error", live.syncProblem ?? "the agent has no connection"];
    const cooldownMs = isCooling ? window.start + WINDOW_MS - performance.now() : 0;
    return {
      code,
      message,
      last_synced_at: store.state.last_synced_at ?? NEVER,
      last_attempted_sync_at: live.lastAttemptAt ?? NEVER,
      in_cooldown: isCooling,
      cooldown_ends_at: new Date(Date.now() + cooldownMs).toISOString(),
    };
  };
}

function find({ store }: Agent, what: string, id: string, idOf: (known: Known) => string | undefined): Known {
  const found =
    id === "current" && what !== "git commit"
      ? onDisk(store.state)
      : [...heldDeployments(store.state), ...store.state.past].find((known) => idOf(known) === id);
  if (found === null) throw noDeployment();
  if (found) return found;
  throw new ApiError(404, "not_found", `this device knows no ${what} "${id}"`, { id });
}

function standingOf({ store, live }: Agent, id: string): Standing {
  const { current, target, past } = store.state;
  if (id === onDisk(store.state)?.id) return "deployed";
  if (id === current?.id) return "removing";
  if (id === target?.id) return live.delay?.id === id && live.delay.message ? "retrying" : "queued";
  return past.find((each) => each.id === id)?.outcome ?? "archived";
}

export function deployment(agent: Agent, wanted: string): object {
  const { id, description, device_id, release, created_at } = find(agent, "deployment", wanted, (known) => known.id);
  const statuses = statusesOf(standingOf(agent, id));
  return { object: "deployment", id, description, ...statuses, device_id, release_id: release.id, created_at };
}

export function release(agent: Agent, id: string): object {
  const found = find(agent, "release", id, (known) => known.release.id).release;
  return { object: "release", ...found, os: "linux", file_rule_ids: [] };
}

export function gitCommit(agent: Agent, id: string): object {
  return { object: "git_commit", ...find(agent, "git commit", id, (known) => known.git_commit?.id).git_commit };
}
