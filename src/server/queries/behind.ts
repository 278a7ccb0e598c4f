import type { BehindDevice } from "../../protocol/query.ts";
import type { Context } from "../context.ts";
import { type DeploymentRow, findDeployment } from "../deployments/row.ts";
import { type DeviceRow, statusOf } from "../devices/row.ts";
import { describeWait } from "../lifecycle/decide.ts";
import { defaultRevision } from "../revisions/store.ts";
import { inBatches } from "../store/batches.ts";
import { readAllDevices } from "./devices.ts";

type Lag = Pick<BehindDevice, "reason" | "detail">;

const UNDELIVERED = { inactive: "not activated yet", offline: "offline", online: "being sent", archived: "archived" };

/** The devices that do not run their target, or whose target is not of the default revision. By name. */
export async function devicesBehind(ctx: Context): Promise<BehindDevice[]> {
  const numbers = new Map(ctx.db.query("SELECT id, number FROM revisions").values() as [string | null, number][]);
  const wanted = defaultRevision(ctx)?.number ?? 0;
  const behind: BehindDevice[] = [];
  for await (const batch of inBatches(await readAllDevices(ctx))) {
    for (const row of batch.filter(({ archived_at }) => !archived_at)) {
      const number = numbers.get(row.revision_id) ?? null;
      const lag = lagOf(ctx, row, number, wanted);
      const device = { device_id: row.id, name: row.name, status: statusOf(row), revision_number: number };
      if (lag) behind.push({ object: "behind_device", ...device, ...lag });
    }
  }
  return behind;
}

function lagOf(ctx: Context, row: DeviceRow, number: number | null, wanted: number): Lag | undefined {
  const target = findDeployment(ctx, row.target_deployment_id);
  if (target && target.id !== row.current_deployment_id && target.error_status !== "failed") {
    const wait = describeWait(target);
    if (wait === null) return { reason: "undelivered", detail: UNDELIVERED[statusOf(row)] };
    return { reason: target.error_status === "retrying" ? "retrying" : "waiting", detail: wait };
  }
  const isOlder = (number ?? 0) < wanted;
  const last = isOlder || target?.error_status === "failed" ? lastSent(ctx, row) : undefined;
  if (last?.error_status === "failed") return { reason: "failed", detail: last.error_message ?? "no reason was given" };
  if (wanted > 0 && target?.revision_id === null)
    return { reason: "hand_made", detail: `deployed by ${target.author}` };
  if (!isOlder) return undefined;
  const detail = `on ${number === null ? "no revision" : `revision ${number}`}; the default is ${wanted}`;
  return { reason: row.pinned ? "pinned" : "older_revision", detail };
}

function lastSent(ctx: Context, { id }: DeviceRow): DeploymentRow | null {
  const sql = "SELECT * FROM deployments WHERE device_id = ? AND sequence IS NOT NULL ORDER BY id DESC LIMIT 1";
  return ctx.db.query<DeploymentRow, [string]>(sql).get(id);
}
