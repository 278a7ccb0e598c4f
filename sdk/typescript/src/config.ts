import { resolve } from "node:path";
import { type AgentOptions, type Answer, callAgent, findAgent } from "./agent.ts";
import { type Hold, type HoldOptions, takeHold } from "./hold.ts";
import { Param } from "./param.ts";
import { type AgentSource, configRoute, type FileSource, pull, readFile, validate } from "./source.ts";
import { type Change, type WatchOptions, watch } from "./watch.ts";

export interface FromAgentOptions extends AgentOptions {
  readonly configType?: string;
  readonly slot?: string;
}

/** A config as it was at one moment. It never changes. */
export class Config extends Param {
  readonly slot: string | null;
  readonly filepath: string;
  readonly schemaDigest: string;
  readonly source: string;
  readonly content: string | null;
  readonly deploymentId: string | null;
  readonly localEdit: string | null;
  readonly awaitingConfirmation: boolean;
  readonly warnings: readonly string[];
  /** @internal */
  readonly cursor: number;
  /** @internal */
  readonly origin: FileSource | AgentSource;

  /** @internal */
  constructor(answer: Answer, origin: FileSource | AgentSource) {
    const field = <T>(name: string): T => (answer.get(name) ?? null) as T;
    super(field("config_type"), "", field(answer.has("values") ? "values" : "content"));
    this.slot = field("slot");
    this.filepath = field("filepath");
    this.schemaDigest = field("schema_digest");
    this.source = field("source");
    this.content = field("content");
    this.deploymentId = field("deployment_id");
    this.localEdit = field("local_edit");
    this.awaitingConfirmation = field("awaiting_confirmation") === true;
    this.warnings = field("warnings") ?? [];
    this.cursor = Number(field("event_cursor"));
    this.origin = origin;
  }

  /** The changes since this config. It outlasts errors, and ends with a `break` or the signal. */
  watch(options: WatchOptions = {}): AsyncGenerator<Change, void> {
    return watch(this, options, (answer, origin) => new Config(answer, origin));
  }

  /** Makes deployments wait. For a config from a file there are none, and it asks no agent. */
  hold(name: string, options: HoldOptions = {}): Promise<Hold> {
    return takeHold("agent" in this.origin ? this.origin.agent : undefined, name, options);
  }

  /** Confirms the deployment that this config came with. Gives whether its health check was still open. */
  reportHealthy(): Promise<boolean> {
    return this.#report({ healthy: true });
  }

  /** Undoes the deployment that this config came with. Gives whether its health check was still open. */
  reportUnhealthy(message: string): Promise<boolean> {
    return this.#report({ healthy: false, message });
  }

  async #report(fields: object): Promise<boolean> {
    if (!("agent" in this.origin) || this.deploymentId === null) return false;
    const route = `/configs/${encodeURIComponent(this.configType)}/health`;
    const body = { deployment_id: this.deploymentId, ...fields };
    return (await callAgent(this.origin.agent, { method: "POST", route, body })).get("accepted") === true;
  }
}

/** Validates a file and fills in its defaults. It needs the `miru` command, and no server or agent. */
export async function fromFile(schema: string, instance: string): Promise<Config> {
  const source = { schema: resolve(schema), instance: resolve(instance), seen: await readFile(instance) };
  return new Config(await validate(source), source);
}

/** This device's instance for this version of the schema. */
export function fromAgent(schema: string, options?: FromAgentOptions): Promise<Config>;
/** The deployed instance of a config type. */
export function fromAgent(options: FromAgentOptions & { readonly configType: string }): Promise<Config>;
export async function fromAgent(first: string | FromAgentOptions, second: FromAgentOptions = {}): Promise<Config> {
  const bySchema = typeof first === "string";
  const { configType, slot, ...options } = bySchema ? second : first;
  if (!bySchema && !configType) throw new TypeError("fromAgent() needs a schema or a configType");
  const agent = findAgent(options);
  const answer = bySchema
    ? await pull(agent, resolve(first), configType, slot)
    : await callAgent(agent, { method: "GET", route: configRoute(configType ?? "", slot) });
  const text = (name: string): string => String(answer.get(name));
  const route = configRoute(text("config_type"), text("slot"), bySchema ? text("schema_digest") : "");
  return new Config(answer, { agent, route });
}
