import { diffValues } from "../../document/diff.ts";
import type { Change } from "../../document/document.ts";
import { fromPointer } from "../../document/pointer.ts";
import { sameValue, type Value, valueAt } from "../../document/value.ts";
import { parseValue } from "../../document/value-text.ts";
import type { Fleet } from "../../fleet/model.ts";
import { type DefinitionDiff, diffDefinitions, overlapping, printChanges } from "../../fleet/plan/definitions.ts";
import type { ServerChange } from "../../protocol/plan.ts";
import type { Context } from "../context.ts";
import { getDeployment } from "../deployments/row.ts";
import { getRevision, loadRevision, type RevisionRow } from "../revisions/store.ts";
import { requestedSince } from "./applied-devices.ts";
import { type Labels, sameLabels } from "./moves.ts";
import { type Candidate, entryValue } from "./roster.ts";
import { lastWord } from "./stale.ts";

const MOST_CHANGES = 20;
const NO_LABELS: Labels = { tags: "{}", metadata: "{}" };

const keyOf = ({ kind, name }: DefinitionDiff): string => `${kind} ${name}`;

/** Of the `planned` changes, those that undo what was done to `base` since a folder last matched it. */
export async function discardedDefinitions(
  ctx: Context,
  base: RevisionRow,
  planned: readonly DefinitionDiff[],
): Promise<ServerChange[]> {
  if (base.folder_revision_id === base.id || planned.length === 0) return [];
  const fleetOf = (id: string | null): Promise<Fleet> | undefined => (id ? loadRevision(ctx, id) : undefined);
  const since = diffDefinitions(await fleetOf(base.folder_revision_id), await fleetOf(base.id));
  const changed = new Map(since.map((diff) => [keyOf(diff), diff]));

  const discarded = new Map<string, ServerChange>();
  for (const diff of planned) {
    const elsewhere = changed.get(keyOf(diff));
    if (!elsewhere) continue;
    const changes = overlapping(diff.changes, elsewhere.changes);
    if (changes.length === 0 && elsewhere.changes.length > 0) continue;
    const { kind, name } = diff;
    const told = kind === "tag" || diff.action === "changed" ? printChanges(changes.slice(0, MOST_CHANGES)) : [];
    discarded.set(keyOf(diff), { kind, name, description: `${elsewhere.action} on the server`, changes: told });
  }

  const unsigned = new Map(discarded);
  for (let revision = base; unsigned.size > 0 && revision.id !== base.folder_revision_id; ) {
    for (const diff of diffDefinitions(await fleetOf(revision.parent_id), await fleetOf(revision.id))) {
      const change = unsigned.get(keyOf(diff));
      unsigned.delete(keyOf(diff));
      if (change) change.description += ` by ${signature(revision)}`;
    }
    if (!revision.parent_id) break;
    revision = getRevision(ctx, revision.parent_id);
  }
  return [...discarded.values()];
}

function signature({ author, number, message }: RevisionRow): string {
  return `${author} in revision ${number}${message && ` ("${message}")`}`;
}

/** What a folder's entry would undo of the changes that others made to its device. */
export function discardedLabels(ctx: Context, candidate: Candidate): ServerChange | undefined {
  const { device, row, intended, applied } = candidate;
  if (!row || !intended) return undefined;
  const describe = (what: string): string => `${what} on the server${lastWord(ctx, row.id, "device.%")}`;
  if (row.archived_at && applied)
    return { kind: "device", name: row.name, description: describe("archived"), changes: [] };
  const rename = { path: "/name", before: JSON.stringify(row.name), after: JSON.stringify(device.name) };
  const ofName = row.name === device.name ? [] : [rename];
  const told = [...ofName, ...printChanges(undoneLabels(ctx, candidate, row.id, intended).slice(0, MOST_CHANGES))];
  return told.length > 0
    ? { kind: "device", name: row.name, description: describe("changed"), changes: told }
    : undefined;
}

function undoneLabels(ctx: Context, candidate: Candidate, deviceId: string, intended: Labels): Change[] {
  const { applied, stored, group, groupBefore } = candidate;
  if (sameLabels(intended, stored) && group === groupBefore) return [];
  if (applied && sameLabels(intended, applied) && (applied.group_path ?? undefined) === groupBefore) return [];

  const server = entryValue(intended, groupBefore);
  const last = entryValue(applied ?? NO_LABELS, applied?.group_path);
  const changes = overlapping(diffValues(server, entryValue(stored, group)), diffValues(last, server));
  if (!applied || changes.length === 0) return changes;
  // A device also differs from the folder where a rollout has not reached it, or was taken back.
  const requested = requestedSince(ctx, deviceId)
    .map(({ path, after }) => ({ path: fromPointer(path), value: readSide(after) }))
    .filter(({ path, value }) => !sameValue(valueAt(last, path), value));
  return overlapping(changes, [...requested, { path: ["group"] }]);
}

const readSide = (text: string | null): Value | undefined => (text === null ? undefined : parseValue(text));

export function discardedDeployment(
  ctx: Context,
  { device: { name }, row, deployment }: Candidate,
): ServerChange | undefined {
  const told = (description: string): ServerChange => ({ kind: "deployment", name, description, changes: [] });
  if (row?.ahead_deployment_id) return told(`runs ${row.ahead_deployment_id}, which is newer than this server's data`);
  if (deployment?.revision_id !== null) return undefined;
  const { id, author, description } = getDeployment(ctx, deployment.id);
  return told(`has ${id}, made by hand by ${author} ("${description}")`);
}
