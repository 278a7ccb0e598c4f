import { diffValues } from "../../document/diff.ts";
import { InputError } from "../../document/problem.ts";
import type { Value } from "../../document/value.ts";
import { parseValue } from "../../document/value-text.ts";
import type { Device } from "../../fleet/model.ts";
import type { FileChange } from "../../fleet/plan/changes.ts";
import { printChanges } from "../../fleet/plan/definitions.ts";
import type { Context } from "../context.ts";
import { readInputs, type StoredInputs, storeInputs } from "../devices/inputs.ts";
import { type DeviceRow, getDevice } from "../devices/row.ts";
import { checkVersion } from "../devices/version.ts";
import { groupPath } from "../groups/store.ts";
import { findMaking, type Making, readAllDevices } from "../queries/devices.ts";
import { inBatches } from "../store/batches.ts";
import { type AppliedDevice, appliedDevice, renamedDevices } from "./applied-devices.ts";
import { readMap } from "./edit-files.ts";
import { intendedLabels, type Labels, labelsAtRevision, sameLabels } from "./moves.ts";
import type { DeviceEdit, Proposal } from "./proposal.ts";

/** A device as a plan would have it, beside what the server has. */
export interface Candidate {
  readonly device: Device;
  readonly stored: StoredInputs;
  readonly group: string | undefined;
  /** Absent for a device that the plan creates. */
  readonly row: DeviceRow | undefined;
  readonly groupBefore: string | undefined;
  /** Its tags and metadata once the rollout that it waits for has moved it. */
  readonly intended: Labels | undefined;
  /** Its target, which the plan's files are compared with. */
  readonly deployment: Making | undefined;
  /** Only for a folder's device. */
  readonly applied: AppliedDevice | undefined;
  /** Whether the request itself gives its tags and metadata. */
  readonly given: boolean;
}

export interface Roster {
  readonly rows: readonly DeviceRow[];
  readonly candidates: readonly Candidate[];
  /** The devices that the folder lacks. */
  readonly missing: readonly DeviceRow[];
}

export async function readRoster(ctx: Context, proposal: Proposal): Promise<Roster> {
  const rows = await readAllDevices(ctx);
  if (proposal.source === "folder") return matchFolder(ctx, rows, proposal.devices);

  const edits = Map.groupBy(proposal.source === "edits" ? proposal.deviceEdits : [], (edit) => editedId(ctx, edit));
  const labelsThen = proposal.source === "rollback" ? labelsAtRevision(ctx, proposal.revision) : undefined;
  const standingOf = createStanding(ctx);
  const candidates: Candidate[] = [];
  for await (const batch of inBatches(rows.filter((row) => !row.archived_at))) {
    for (const row of batch) {
      const standing = standingOf(row);
      const labels = labelsThen?.(row) ?? standing.intended;
      let stored: StoredInputs = { tags: row.tags, metadata: row.metadata, patch: row.patch, ...labels };
      let device = readInputs(row.name, stored);
      for (const edit of edits.get(row.id) ?? []) {
        device = editDevice(device, edit);
        stored = { ...storeInputs(device), patch: row.patch };
      }
      const given = edits.has(row.id);
      candidates.push({ ...standing, device, stored, group: standing.groupBefore, applied: undefined, given });
    }
  }
  return { rows, candidates, missing: [] };
}

async function matchFolder(ctx: Context, rows: readonly DeviceRow[], devices: readonly Device[]): Promise<Roster> {
  const unclaimed = new Map(rows.map((row) => [row.name, row]));
  const renamed = renamedDevices(ctx);
  const listedNames = new Set(renamed.size > 0 ? devices.map(({ name }) => name) : []);
  const claim = (name: string): DeviceRow | undefined => {
    // Taken for a new device, an old name would leave the real robot out of every rollout, or get it pruned.
    const now = renamed.get(name);
    const row = unclaimed.get(name) ?? (now === undefined || listedNames.has(now) ? undefined : unclaimed.get(now));
    unclaimed.delete(row?.name ?? name);
    return row;
  };

  const standingOf = createStanding(ctx);
  const candidates: Candidate[] = [];
  for await (const batch of inBatches(devices)) {
    for (const listed of batch) {
      const row = claim(listed.name);
      const standing = standingOf(row);
      const applied = row && appliedDevice(ctx, row.id);
      const device = row && row.patch !== "[]" ? { ...listed, patch: readInputs(row.name, row).patch } : listed;
      const stored = { ...storeInputs(listed), patch: row?.patch ?? "[]" };
      // A folder that never named the device's group leaves that to others.
      const group = tidyGroup(listed.group) ?? (applied?.group_path ? undefined : standing.groupBefore);
      candidates.push({ ...standing, device, stored, group, applied, given: true });
    }
  }
  return { rows, candidates, missing: [...unclaimed.values()].filter((row) => !row.archived_at) };
}

type Standing = Pick<Candidate, "row" | "groupBefore" | "intended" | "deployment">;

function createStanding(ctx: Context): (row: DeviceRow | undefined) => Standing {
  const pathOf = createGroupPaths(ctx);
  const intendedOf = intendedLabels(ctx);
  return (row) => ({
    row,
    groupBefore: row && pathOf(row),
    intended: row && intendedOf(row),
    deployment: row && findMaking(ctx, row.target_deployment_id),
  });
}

export function createGroupPaths(ctx: Context): (row: DeviceRow) => string | undefined {
  const paths = new Map<string, string>();
  return ({ group_id: id }) => {
    if (id !== null && !paths.has(id)) paths.set(id, groupPath(ctx, id));
    return id === null ? undefined : paths.get(id);
  };
}

function tidyGroup(path: string | undefined): string | undefined {
  return (
    path
      ?.split("/")
      .map((name) => name.trim())
      .filter(Boolean)
      .join("/") || undefined
  );
}

function editedId(ctx: Context, edit: DeviceEdit): string {
  const row = getDevice(ctx, edit.device);
  const place = { devices: [row.name] };
  checkVersion(ctx, row, edit.expected_version);
  if (row.archived_at) throw new InputError("is archived, so a plan cannot change it", place);
  if (row.pinned) throw new InputError("is pinned, so rollouts pass it by. Unpin it first.", place);
  return row.id;
}

function editDevice(device: Device, edit: DeviceEdit): Device {
  const tags = new Map(device.tags);
  for (const [type, tag] of Object.entries(edit.tags ?? {})) {
    if (tag === null) tags.delete(type);
    else tags.set(type, tag);
  }
  const metadata =
    edit.metadata === undefined ? device.metadata : readMap(edit.metadata, `the metadata of ${device.name}`);
  return { ...device, tags, metadata };
}

/** A device's entry, as a devices file has it. */
export function entryValue({ tags, metadata }: Labels, group: string | null | undefined): Map<string, Value> {
  const entry = new Map([
    ["tags", parseValue(tags)],
    ["metadata", parseValue(metadata)],
  ]);
  return group ? entry.set("group", group) : entry;
}

export function inputChanges({ row, stored, group, groupBefore }: Candidate): FileChange[] {
  if (!row || (sameLabels(row, stored) && group === groupBefore)) return [];
  const changes = diffValues(entryValue(row, groupBefore), entryValue(stored, group));
  return printChanges(changes).map((change) => ({ kind: "device", ...change }));
}
