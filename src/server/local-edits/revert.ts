import type { DeviceChange } from "../../protocol/device-change.ts";
import type { ResolveRequest } from "../../protocol/local-edit.ts";
import { conflict } from "../api/error.ts";
import type { Cause } from "../audit/record.ts";
import type { Context } from "../context.ts";
import { answer } from "../device-changes/change.ts";
import { getDevice } from "../devices/row.ts";
import { checkVersion } from "../devices/version.ts";
import { auditChanges } from "../lifecycle/changes.ts";
import { transaction } from "../store/transaction.ts";
import { chooseEdits } from "./choose.ts";
import { decideEdit } from "./decide.ts";
import { readEdit } from "./read.ts";

/** Has the robot put the deployed files back. The audit trail keeps the values that are given up. */
export async function revertEdits(
  ctx: Context,
  cause: Cause,
  idOrName: string,
  request: ResolveRequest,
): Promise<DeviceChange> {
  const device = getDevice(ctx, idOrName);
  checkVersion(ctx, device, request.expected_version);
  const edits = chooseEdits(ctx, device, request.files).filter(({ resolution }) => resolution !== "revert");
  const undone = await Promise.all(
    edits.map(async (edit) =>
      (await readEdit(ctx, device, edit)).changes.map((change) => ({
        ...change,
        before: change.after,
        after: change.before,
      })),
    ),
  );
  return transaction(ctx, () => {
    const adopted =
      edits.length > 0 && chooseEdits(ctx, device, edits).find(({ resolution }) => resolution === "adopt");
    if (adopted) {
      throw conflict(
        "edit_adopted",
        `the edit of ${adopted.filepath} is adopted already; drop its values with: miru device reset`,
      );
    }
    for (const [i, edit] of request.dry_run ? [] : edits.entries()) {
      decideEdit(ctx, cause, edit, "revert", auditChanges(undone[i] ?? []));
    }
    return answer(ctx, device, {
      dry_run: request.dry_run === true,
      changed: edits.length > 0,
      changes: undone.flat(),
    });
  });
}
