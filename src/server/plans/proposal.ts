import { posix } from "node:path";
import { InputError, type Problem, warning } from "../../document/problem.ts";
import { loadFolder } from "../../fleet/load.ts";
import type { Device, Fleet } from "../../fleet/model.ts";
import type { Edit } from "../../protocol/edit.ts";
import type { PlanRequest } from "../../protocol/plan.ts";
import { memoryReader } from "../../schema/disk.ts";
import type { SourceFile } from "../../schema/schema.ts";
import type { Context } from "../context.ts";
import { getRevision, loadRevision, type RevisionRow, revisionFiles } from "../revisions/store.ts";
import { editFiles, type FileEdit } from "./edit-files.ts";

export type DeviceEdit = Extract<Edit, { op: "change_device" }>;

/** What a request asks the fleet to become. */
export type Proposal = { readonly fleet: Fleet; readonly warnings: readonly Problem[] } & (
  | { readonly source: "folder"; readonly devices: readonly Device[] }
  | { readonly source: "edits"; readonly deviceEdits: readonly DeviceEdit[]; readonly onlyDevices: boolean }
  | { readonly source: "rollback"; readonly revision: RevisionRow }
);

export async function readProposal(
  ctx: Context,
  request: PlanRequest,
  base: RevisionRow | undefined,
): Promise<Proposal> {
  const { files, edits, revision_id } = request;
  if ([files, edits, revision_id].filter((given) => given !== undefined).length !== 1) {
    throw new InputError("expected exactly one of files, edits and revision_id");
  }
  if (request.prune && !files) throw new InputError("prune needs a folder's files, to know which devices stay");
  if (edits) return editRevision(ctx, edits, base);
  if (files) {
    const { fleet, devices } = await loadFolder(memoryReader(files.map(withoutMark)));
    return { source: "folder", fleet, devices, warnings: fleet.warnings };
  }
  const revision = getRevision(ctx, revision_id as string);
  const fleet = await loadRevision(ctx, revision.id);
  return { source: "rollback", fleet, revision, warnings: fleet.warnings };
}

/** A script may upload a file with its byte-order mark. */
function withoutMark({ name, data }: SourceFile): SourceFile {
  return { name, data: data.replace(/^\uFEFF/, "") };
}

async function editRevision(ctx: Context, edits: readonly Edit[], base: RevisionRow | undefined): Promise<Proposal> {
  const deviceEdits = edits.filter((edit): edit is DeviceEdit => edit.op === "change_device");
  const fileEdits = edits.filter((edit): edit is FileEdit => edit.op !== "change_device");
  if (fileEdits.length === 0) {
    if (!base) throw new InputError("there is no revision yet: apply a fleet folder, or put a policy");
    const fleet = await loadRevision(ctx, base.id);
    return { source: "edits", fleet, deviceEdits, onlyDevices: deviceEdits.length > 0, warnings: fleet.warnings };
  }

  const edited = editFiles(base ? revisionFiles(ctx, base) : [], fileEdits);
  const { fleet, devices } = await loadFolder(memoryReader(edited.map(withoutMark)));
  if (devices.length > 0) throw new InputError("a revision's files list no devices: use change_device");
  const kept = new Set(fleet.files.map(({ name }) => name));
  const unused = fileEdits
    .flatMap((edit) => (edit.op === "put_file" ? [posix.normalize(edit.name)] : []))
    .filter((name) => !kept.has(name))
    .map((file) => warning("nothing in the fleet refers to this file, so it is not kept", { file }));
  return { source: "edits", fleet, deviceEdits, onlyDevices: false, warnings: [...fleet.warnings, ...unused] };
}
