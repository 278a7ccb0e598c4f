import type { LocalEdit, Resolution } from "../../protocol/agent.ts";
import { recordAudit, SYSTEM } from "../audit/record.ts";
import type { Context } from "../context.ts";
import { findDeployment } from "../deployments/row.ts";
import type { DeviceRow } from "../devices/row.ts";
import { instanceFiles } from "../instances/store.ts";
import { byDevice } from "../lifecycle/report.ts";
import { signal, transaction } from "../store/transaction.ts";
import { decideEdit } from "./decide.ts";

export interface LocalEditRow extends LocalEdit {
  readonly device_id: string;
  readonly resolution: Resolution["action"] | null;
  readonly adopted: string | null;
  readonly detected_at: string;
}

export function localEditsOf(ctx: Context, deviceId: string): LocalEditRow[] {
  const sql = "SELECT * FROM local_edits WHERE device_id = ? ORDER BY filepath";
  return ctx.db.query<LocalEditRow, [string]>(sql).all(deviceId);
}

/** An agent that was installed afresh finds the files that its predecessor wrote. Nobody's work is in them. */
function isOwnFile(ctx: Context, device: DeviceRow, { kind, filepath, hash }: LocalEdit): boolean {
  const running = kind === "preexisting" ? findDeployment(ctx, device.current_deployment_id) : undefined;
  return instanceFiles(ctx, running?.instance_ids ?? "[]").some(
    (file) => file.filepath === filepath && file.hash === hash,
  );
}

const OUTCOMES = { adopt: "was adopted", revert: "was reverted", none: "no longer differs" };

/** `edits` are all that the robot has. A decision holds only for the content that it was made on. */
export function recordLocalEdits(ctx: Context, device: DeviceRow, edits: readonly LocalEdit[]): void {
  const known = new Map(localEditsOf(ctx, device.id).map((edit) => [edit.filepath, edit]));
  if (known.size === 0 && edits.length === 0) return;
  const audit = (action: string, { filepath, config_type, slot }: LocalEdit, what: string): void => {
    const changes = [{ config_type, ...(slot !== "default" && { slot }), path: "", before: null, after: null }];
    const cause = byDevice(device, `${filepath} ${what}`);
    recordAudit(ctx, cause, { action, subjectId: device.id, deviceId: device.id, changes });
  };
  transaction(ctx, () => {
    for (const edit of new Map(edits.map((edit) => [edit.filepath, edit])).values()) {
      const old = known.get(edit.filepath);
      known.delete(edit.filepath);
      const same = old?.hash === edit.hash;
      if (same && old.instance_id === edit.instance_id && old.kind === edit.kind) continue;
      ctx.db
        .query(
          `INSERT OR REPLACE INTO local_edits
             (device_id, filepath, config_type, slot, kind, instance_id, hash, text, resolution, adopted, detected_at)
           VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`,
        )
        .run(
          device.id,
          edit.filepath,
          edit.config_type,
          edit.slot,
          edit.kind,
          edit.instance_id,
          edit.hash,
          edit.text,
          same ? old.resolution : null,
          old?.instance_id === edit.instance_id ? old.adopted : null,
          same ? old.detected_at : ctx.now().toISOString(),
        );
      signal(ctx, "device", device.id);
      // A program that keeps rewriting the file is one edit, and must not fill the trail.
      if (same || (old && old.resolution === null)) continue;
      if (isOwnFile(ctx, device, edit)) {
        const message = `${edit.filepath} is the file of ${device.current_deployment_id}, which the agent has no record of`;
        decideEdit(ctx, { actor: SYSTEM, message }, { ...edit, device_id: device.id, adopted: null }, "revert");
        continue;
      }
      const what =
        edit.kind === "preexisting" ? "was there before the first deployment" : `was ${edit.kind} on the robot`;
      audit("local_edit.detected", edit, what);
    }
    for (const gone of known.values()) {
      ctx.db.query("DELETE FROM local_edits WHERE device_id = ? AND filepath = ?").run(device.id, gone.filepath);
      audit("local_edit.resolved", gone, OUTCOMES[gone.resolution ?? "none"]);
      signal(ctx, "device", device.id);
    }
  });
}

export function resolutionsFor(ctx: Context, deviceId: string): Resolution[] {
  const sql =
    "SELECT filepath, hash, resolution AS action FROM local_edits WHERE device_id = ? AND resolution NOT NULL";
  return ctx.db.query<Resolution, [string]>(sql).all(deviceId);
}
