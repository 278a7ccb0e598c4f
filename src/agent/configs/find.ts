import { didYouMean } from "../../document/nearest.ts";
import { ApiError, noDeployment } from "../api/error.ts";
import type { Agent } from "../context.ts";
import { withPulled } from "../deploy/transitions.ts";
import { observe } from "../files/observe.ts";
import { LinkError } from "../link/error.ts";
import { pause } from "../pace.ts";
import { reasonOf } from "../reason.ts";
import { type HeldFile, onDisk } from "../store/state.ts";
import { takeFile } from "../sync/receive.ts";

/** How long an application that could have the cached instance waits for a fresh one. */
const PATIENCE_MS = 2000;

export interface Wanted {
  readonly configType?: string | undefined;
  readonly slot?: string | undefined;
  readonly digest?: string | undefined;
  /** Decides between config types that share a schema. */
  readonly likelyType?: string | undefined;
}

export interface Found {
  readonly file: HeldFile;
  readonly bytes: Buffer;
  readonly source: "deployment" | "server" | "cache";
}

function choose(files: readonly HeldFile[], { configType, slot, digest, likelyType }: Wanted): HeldFile | undefined {
  const fitting = files.filter(
    (file) =>
      (configType ?? file.config_type) === file.config_type &&
      (digest ?? file.schema_digest) === file.schema_digest &&
      (slot ?? file.slot) === file.slot,
  );
  const types = [...new Set(fitting.map((file) => file.config_type))];
  if (types.length > 1 && !types.includes(likelyType ?? "")) {
    const message = `several config types have this schema: name one of ${types.join(", ")}`;
    throw new ApiError(400, "config_type_required", message, { available: types });
  }
  const ofType = types.length > 1 ? fitting.filter((file) => file.config_type === likelyType) : fitting;
  const slots = [...new Set(ofType.map((file) => file.slot))];
  if (slots.length > 1 && !slots.includes("default")) {
    const message = `${ofType[0]?.config_type} has several slots: name one of ${slots.join(", ")}`;
    throw new ApiError(400, "slot_required", message, { available: slots });
  }
  return ofType.find((file) => slots.length === 1 || file.slot === "default");
}

/** The answer is true of the state at the moment when it is given, however long a fetch took. */
export async function findConfig(agent: Agent, wanted: Wanted): Promise<Found> {
  const { store } = agent;
  const deployed = onDisk(store.state);
  const file = choose(deployed?.files ?? [], wanted);
  if (file) {
    const bytes = await loadContent(agent, file);
    return deployed === onDisk(store.state) ? { file, bytes, source: "deployment" } : findConfig(agent, wanted);
  }
  if (wanted.digest !== undefined) return pullOrCached(agent, { ...wanted, digest: wanted.digest });
  if (!deployed) throw noDeployment();

  const { configType = "", slot = "" } = wanted;
  const slots = deployed.files.filter((each) => each.config_type === configType).map((each) => each.slot);
  const available = slots.length > 0 ? slots : [...new Set(deployed.files.map((each) => each.config_type))];
  const lack = slots.length > 0 ? `${configType} has no slot "${slot}"` : `there is no config of type "${configType}"`;
  const hint = didYouMean(slots.length > 0 ? slot : configType, available);
  throw new ApiError(404, "config_not_found", `${lack} in the deployment on this device${hint}`, { available });
}

/** From the cache; where that is damaged, from the deployed file or the server. */
export async function loadContent(agent: Agent, file: HeldFile): Promise<Buffer> {
  const { store, bounds } = agent;
  const cached = store.contents.get(file.hash);
  if (cached) return cached;
  const seen = observe(bounds, [file.filepath]).get(file.filepath);
  if (seen && "hash" in seen && seen.bytes && seen.hash === file.hash) return seen.bytes;
  const { bytes, file: sent } = await pull(agent, {
    configType: file.config_type,
    slot: file.slot,
    digest: file.schema_digest,
  });
  if (sent.hash === file.hash) return bytes;
  throw new ApiError(
    503,
    "server_unreachable",
    `${file.filepath}: the agent's copy is damaged, and the server has another`,
  );
}

async function pull({ link, store }: Agent, { configType, slot, digest }: Wanted & { digest: string }): Promise<Found> {
  const away = (why: string): ApiError =>
    new ApiError(
      503,
      "server_unreachable",
      `no instance for ${configType ?? "the schema"} (${digest}) is on this device, and ${why}`,
    );
  if (!link) throw away("the agent is not running");
  const response = await link.pull({ config_type: configType, slot, digest }).catch((cause: unknown) => {
    if (!(cause instanceof LinkError) || cause.kind !== "refused")
      throw away(`the server cannot be reached: ${reasonOf(cause)}`);
    const { status = 500, code = "", message } = cause;
    if (status >= 500 || [401, 403, 408, 429].includes(status)) throw away(`the server answers: ${message}`);
    if (code === "unknown_schema") throw new ApiError(404, "schema_not_found", message, { digest });
    throw new ApiError(422, "pull_refused", message, { digest });
  });
  const file = takeFile(store.contents, response.file);
  const bytes = store.contents.get(file.hash);
  if (!bytes) throw away("what the server sent does not match its hash");
  return { file, bytes, source: "server" };
}

async function pullOrCached(agent: Agent, wanted: Wanted & { digest: string }): Promise<Found> {
  const { store } = agent;
  const fresh = pull(agent, wanted).then((found) => {
    store.contents.add(found.bytes);
    const isKnown = store.state.pulled.some((file) => Bun.deepEquals(file, found.file));
    (isKnown ? store.note : store.change)(withPulled(store.state, [found.file]));
    void agent.reconcile();
    return found;
  });
  fresh.catch(() => {});
  const { current, target, pulled } = store.state;
  const file = choose(current?.files ?? [], wanted) ?? choose(pulled, wanted) ?? choose(target?.files ?? [], wanted);
  const bytes = file && store.contents.get(file.hash);
  if (!file || !bytes) return fresh;

  const cached: Found = { file, bytes, source: "cache" };
  const answered = new AbortController();
  try {
    return await Promise.race([fresh, pause(PATIENCE_MS, answered.signal).then(() => cached)]);
  } catch (cause) {
    if (cause instanceof ApiError && cause.status === 503) return cached;
    throw cause;
  } finally {
    answered.abort();
  }
}
