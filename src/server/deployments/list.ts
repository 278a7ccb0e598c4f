import { z } from "zod";
import { type Deployment, DeploymentExpansion } from "../../protocol/deployment.ts";
import type { List } from "../../protocol/envelope.ts";
import { ActivityStatus, DeploymentStatus, ErrorStatus, TargetStatus } from "../../protocol/unexpanded.ts";
import { anyOf, type Condition, listRows, pageQuery } from "../api/list.ts";
import { byAge } from "../api/order.ts";
import { anyOfThese, anyText } from "../api/query.ts";
import type { Context } from "../context.ts";
import { findDevice } from "../devices/row.ts";
import { presentDeployment } from "./present.ts";
import { type DeploymentRow, getDeployment } from "./row.ts";

export const DEPLOYMENT_STATUS = "iif(error_status = 'none', activity_status, error_status)";

export const DeploymentPage = z.object({
  ...pageQuery,
  order_by: byAge.query,
  expand: anyOfThese(["total_count", ...DeploymentExpansion.options]),
});

export const DeploymentQuery = DeploymentPage.extend({
  id: anyText,
  device_id: anyText.describe("Devices, by id or name."),
  release_id: anyText,
  revision_id: anyText,
  rollout_id: anyText,
  status: anyOfThese(DeploymentStatus.options),
  target_status: anyOfThese(TargetStatus.options),
  activity_status: anyOfThese(ActivityStatus.options),
  error_status: anyOfThese(ErrorStatus.options),
});

function list(ctx: Context, page: z.infer<typeof DeploymentPage>, where: (Condition | undefined)[]): List<Deployment> {
  const present = (row: DeploymentRow): Deployment => presentDeployment(ctx, row, page.expand);
  return listRows(ctx, page, { from: "deployments", where, orderBy: byAge.sql(page.order_by) }, present);
}

export function listDeployments(ctx: Context, query: z.infer<typeof DeploymentQuery>): List<Deployment> {
  const columns = [
    "id",
    "release_id",
    "revision_id",
    "rollout_id",
    "target_status",
    "activity_status",
    "error_status",
  ] as const;
  return list(ctx, query, [
    ...columns.map((column) => anyOf(column, query[column])),
    anyOf(
      "device_id",
      query.device_id?.map((device) => findDevice(ctx, device)?.id ?? device),
    ),
    anyOf(DEPLOYMENT_STATUS, query.status),
  ]);
}

/** What reached the device while this deployment was staged. */
export function listDrifts(ctx: Context, id: string, page: z.infer<typeof DeploymentPage>): List<Deployment> {
  const { device_id, created_at, queued_at, archived_at } = getDeployment(ctx, id);
  const end = queued_at ?? archived_at;
  return list(ctx, page, [
    ["device_id = ? AND id != ? AND deployed_at >= ?", device_id, id, created_at],
    end === null ? undefined : ["deployed_at <= ?", end],
  ]);
}
