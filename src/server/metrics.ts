import { statfsSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { RolloutStatus } from "../protocol/rollout.ts";
import { VERSION } from "../version.ts";
import type { Context } from "./context.ts";

type Sample = readonly [labels: string, value: number];

export const METRICS_TYPE = "text/plain; version=0.0.4; charset=utf-8";

/** Counts answers by the part of the server and the class of status, so that no user's text becomes a label. */
export function countRequest(requests: Map<string, number>, path: string, status: number): void {
  const api = path.startsWith("/agent/") ? "agent" : path.startsWith("/api/") ? "platform" : "other";
  const labels = `{api="${api}",status="${Math.floor(status / 100)}xx"}`;
  requests.set(labels, (requests.get(labels) ?? 0) + 1);
}

function metric(name: string, help: string, samples: number | readonly Sample[]): string {
  const rows: readonly Sample[] = typeof samples === "number" ? [["", samples]] : samples;
  const head = `# HELP ${name} ${help}\n# TYPE ${name} ${name.endsWith("_total") ? "counter" : "gauge"}\n`;
  return head + rows.map(([labels, value]) => `${name}${labels} ${value}\n`).join("");
}

/** Every known status gets a sample, since an alert cannot compare one that is absent. */
function byStatus(ctx: Context, known: readonly string[], sql: string): Sample[] {
  const counts = new Map(ctx.db.query(sql).values() as [string, number][]);
  return known.map((status) => [`{status="${status}"}`, counts.get(status) ?? 0]);
}

/** In Prometheus's text format. */
export function printMetrics(ctx: Context, requests: ReadonlyMap<string, number>): string {
  const [[online, offline, inactive, behind, pinned, ahead]] = ctx.db
    .query(
      `SELECT total(online), total(NOT online AND activated_at IS NOT NULL), total(NOT online AND activated_at IS NULL),
         total(target_deployment_id IS NOT current_deployment_id), total(pinned), count(ahead_deployment_id)
       FROM devices WHERE archived_at IS NULL`,
    )
    .values() as [[number, number, number, number, number, number]];
  // Newest first, so that the search ends at once however long a device's history is.
  const errors = `SELECT error_status, count(*) FROM devices
    JOIN deployments ON deployments.rowid = (
      SELECT rowid FROM deployments WHERE device_id = devices.id AND sequence = devices.sequence ORDER BY rowid DESC LIMIT 1)
    WHERE devices.archived_at IS NULL GROUP BY 1`;
  const [[edits]] = ctx.db
    .query("SELECT count(*) FROM local_edits JOIN devices ON id = device_id WHERE archived_at IS NULL")
    .values() as [[number]];
  const { filename } = ctx.db;
  const sizeOf = (file: string): number => statSync(file, { throwIfNoEntry: false })?.size ?? 0;
  const disk = statfsSync(dirname(filename));
  const cpu = process.cpuUsage();
  return [
    metric("miru_build_info", "The server's version.", [[`{version="${VERSION}"}`, 1]]),
    metric("miru_devices", "Devices that are not archived.", [
      ['{status="online"}', online],
      ['{status="offline"}', offline],
      ['{status="inactive"}', inactive],
    ]),
    metric("miru_devices_off_target", "Devices that do not run their target deployment.", behind),
    metric("miru_devices_pinned", "Devices that rollouts pass by.", pinned),
    metric("miru_devices_ahead", "Devices that run a deployment which this server does not know.", ahead),
    metric(
      "miru_devices_in_error",
      "Devices by the error of the last deployment sent to them.",
      byStatus(ctx, ["retrying", "failed"], errors),
    ),
    metric("miru_local_edits", "Files that were changed on their robots.", edits),
    metric(
      "miru_rollouts",
      "Rollouts, past ones included.",
      byStatus(ctx, RolloutStatus.options, "SELECT status, count(*) FROM rollouts GROUP BY 1"),
    ),
    metric("miru_http_requests_total", "Requests answered since the server started.", [...requests]),
    metric("miru_database_bytes", "The size of the database.", sizeOf(filename) + sizeOf(`${filename}-wal`)),
    metric("miru_disk_free_bytes", "Free space for the data folder.", disk.bavail * disk.bsize),
    metric("process_resident_memory_bytes", "Resident memory.", process.memoryUsage.rss()),
    metric("process_cpu_seconds_total", "Processor time.", (cpu.user + cpu.system) / 1e6),
    metric("process_start_time_seconds", "When the server started.", Math.round(performance.timeOrigin / 1000)),
  ].join("");
}
