import { listNames } from "../../document/problem.ts";
import type { ResolveRequest } from "../../protocol/local-edit.ts";
import { conflict } from "../api/error.ts";
import type { Context } from "../context.ts";
import type { DeviceRow } from "../devices/row.ts";
import { type LocalEditRow, localEditsOf } from "./record.ts";

const isUndecided = ({ resolution }: LocalEditRow): boolean => resolution === null;

/** The edits that a request names, or else those still undecided. A decision on content that the operator has not seen is refused. */
export function chooseEdits(ctx: Context, device: DeviceRow, files: ResolveRequest["files"]): LocalEditRow[] {
  const edits = localEditsOf(ctx, device.id);
  if (edits.length === 0) throw conflict("no_local_edit", `device "${device.name}" has no local edit`);
  if (!files) return edits.some(isUndecided) ? edits.filter(isUndecided) : edits;
  const chosen = files.map(({ filepath, hash }) => {
    const edit = edits.find((each) => each.filepath === filepath);
    if (!edit) {
      const others = listNames(edits.map((each) => each.filepath));
      throw conflict("no_local_edit", `device "${device.name}" has no local edit of ${filepath}, only of ${others}`);
    }
    if (hash !== undefined && hash !== edit.hash) {
      throw conflict("changed_meanwhile", `${filepath} on "${device.name}" was edited again at ${edit.detected_at}`);
    }
    return edit;
  });
  return [...new Set(chosen)];
}
