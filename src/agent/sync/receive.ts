import { applyDelta } from "../../document/delta.ts";
import type { Resolution, SyncRequest, TargetDeployment, TargetFile } from "../../protocol/agent.ts";
import { VERSION } from "../../version.ts";
import type { Agent } from "../context.ts";
import { rejected, retargeted } from "../deploy/transitions.ts";
import { faultOfFilepath } from "../files/locate.ts";
import type { Contents } from "../store/contents.ts";
import { hashOf } from "../store/durable.ts";
import { type Deployment, failureOf, type HeldFile, heldFiles } from "../store/state.ts";

export function isWhole({ contents }: Agent["store"], deployment: Deployment): boolean {
  return deployment.files.every(({ hash }) => contents.has(hash));
}

/** How things stand, for a sync or a receipt. A deployment made for another device is not this one's to name. */
export function standing({ store, identity, live }: Agent): SyncRequest {
  const { current, trial, target, newest, reports } = store.state;
  const known = target
    ? isWhole(store, target) && target
    : (trial?.deployment ?? failureOf(store.state, newest?.id ?? null));
  const hashes = new Set(heldFiles(store.state).map(({ hash }) => hash));
  return {
    agent_version: VERSION,
    current: current?.device_id === identity.deviceId ? { id: current.id, sequence: current.sequence } : null,
    ...(known && { known_id: known.id }),
    have: [...hashes].filter((hash) => store.contents.has(hash)),
    reports,
    local_edits: live.edits,
  };
}

/** Takes the server's word, from a sync or a bundle. `sent` is absent where the agent said that it knows `id`. */
export function receive(
  agent: Agent,
  id: string | null,
  sent: TargetDeployment | undefined,
  resolutions: readonly Resolution[] = [],
): void {
  const { store, identity, log, retry } = agent;
  const { current, trial, target } = store.state;
  if (!Bun.deepEquals(resolutions, store.state.resolutions)) {
    store.change({ ...store.state, resolutions });
    retry.reset();
  }
  const failed = failureOf(store.state, id);
  if (!sent || failed || id === current?.id || id === trial?.deployment.id) {
    if (target && id !== target.id) {
      store.change(retargeted(store.state, null));
      retry.reset();
    }
    // A server that was restored from a backup has forgotten the failure.
    if (sent && failed && !store.state.reports.some((report) => report.deployment_id === id)) {
      const newest = { id: failed.id, sequence: failed.sequence, device_id: failed.device_id };
      store.change({ ...rejected(store.state, { ...failed, files: [] }, failed.message ?? ""), newest });
    }
    return;
  }

  const deployment = {
    ...sent,
    device_id: identity.deviceId,
    files: sent.files.map((file) => takeFile(store.contents, file)),
  };
  store.change(retargeted(store.state, deployment));
  const fault = faultOf(deployment);
  if (fault) {
    store.change(rejected({ ...store.state, target: null }, deployment, fault));
    log.warn(`refused ${id}: ${fault}`);
  }
  if (id !== target?.id || isWhole(store, deployment)) retry.reset();
}

/** Keeps the content only where it matches its hash. */
export function takeFile(contents: Contents, { content, ...file }: TargetFile): HeldFile {
  const text = content && ("text" in content ? content.text : patched(contents.get(content.base), content.delta));
  if (text !== undefined && hashOf(text) === file.hash) contents.add(Buffer.from(text));
  else contents.get(file.hash);
  return file;
}

function patched(base: Buffer | undefined, delta: Parameters<typeof applyDelta>[1]): string | undefined {
  try {
    return base && applyDelta(base.toString(), delta);
  } catch {
    return undefined;
  }
}

function faultOf({ files }: Deployment): string | undefined {
  const seen = new Set<string>();
  for (const { filepath } of files) {
    const fault = seen.has(filepath) ? "two files of the deployment have this path" : faultOfFilepath(filepath);
    if (fault) return `${filepath}: refused: ${fault}`;
    seen.add(filepath);
  }
  return undefined;
}
