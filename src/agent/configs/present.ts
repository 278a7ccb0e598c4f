import { decodeText } from "../../document/decode.ts";
import { InputError } from "../../document/problem.ts";
import { ApiError } from "../api/error.ts";
import type { Agent } from "../context.ts";
import { observe } from "../files/observe.ts";
import { type HeldFile, onDisk } from "../store/state.ts";
import { type Found, findConfig, type Wanted } from "./find.ts";

function describe({ store, live, events }: Agent, file: HeldFile, source: Found["source"]): Record<string, unknown> {
  const { config_type, slot, filepath, format, schema_digest, instance_id, hash } = file;
  const deployment = onDisk(store.state);
  const edit = live.edits.find((each) => each.filepath === filepath && each.kind !== "preexisting");
  return {
    object: "config",
    config_type,
    slot,
    filepath,
    format,
    schema_digest,
    instance_id,
    hash,
    deployment_id: deployment?.id ?? null,
    release_id: deployment?.release.id ?? null,
    source,
    local_edit: (source === "deployment" && edit?.kind) || null,
    awaiting_confirmation: store.state.trial?.unconfirmed.includes(config_type) ?? false,
    event_cursor: events.newest,
  };
}

export function listConfigs(agent: Agent): object {
  const deployment = onDisk(agent.store.state);
  const data = (deployment?.files ?? []).map((file) => describe(agent, file, "deployment"));
  return { object: "list", deployment_id: deployment?.id ?? null, event_cursor: agent.events.newest, data };
}

/** Gives JSON text, since `values` must not pass through JavaScript's numbers. */
export async function readConfig(agent: Agent, wanted: Wanted, withEdit: boolean): Promise<string> {
  const { wireValues } = await import("./values.ts");
  const { newest } = agent.events;
  const { file, bytes, source } = await findConfig(agent, wanted);
  // Content, deployment id and cursor must be of one moment, or a client would confirm a config that it never read.
  if (newest !== agent.events.newest) return readConfig(agent, wanted, withEdit);

  const edit = withEdit && source === "deployment" ? editOf(agent, file) : undefined;
  try {
    const values = wireValues(file, bytes, edit?.bytes);
    const fields = edit
      ? { source: "file", local_edit: "changed", hash: edit.hash, content: decodeText(edit.bytes, file.filepath) }
      : { content: bytes.toString() };
    const text = JSON.stringify({ ...describe(agent, file, source), ...fields });
    return values === undefined ? text : `${text.slice(0, -1)},"values":${values}}`;
  } catch (cause) {
    throw cause instanceof InputError ? new ApiError(422, "invalid_file", cause.message) : cause;
  }
}

function editOf({ bounds }: Agent, { filepath, hash }: HeldFile): { hash: string | null; bytes: Buffer } | undefined {
  const seen = observe(bounds, [filepath]).get(filepath);
  if (seen && "problem" in seen) throw new ApiError(422, "invalid_file", seen.problem);
  if (!seen?.bytes)
    throw new ApiError(404, "config_not_found", `${filepath} was deleted on the robot`, { available: [] });
  return seen.hash === hash ? undefined : { hash: seen.hash, bytes: seen.bytes };
}
