import { z } from "zod";
import { type Device, DeviceExpansion } from "../../protocol/device.ts";
import type { List } from "../../protocol/envelope.ts";
import { DeploymentStatus, DeviceStatus } from "../../protocol/unexpanded.ts";
import { anyOf, type Condition, listRows, pageQuery } from "../api/list.ts";
import { ordering } from "../api/order.ts";
import { anyOfThese, anyText } from "../api/query.ts";
import type { Context } from "../context.ts";
import { DEPLOYMENT_STATUS } from "../deployments/list.ts";
import { getRevision } from "../revisions/store.ts";
import { presentDevice } from "./present.ts";
import type { DeviceRow } from "./row.ts";

/** `statusOf`, in SQL. */
const STATUS = `CASE WHEN archived_at IS NOT NULL THEN 'archived' WHEN activated_at IS NULL THEN 'inactive'
                     WHEN online THEN 'online' ELSE 'offline' END`;
const order = ordering({ status: STATUS, name: "name" });
const yesOrNo = z.enum(["true", "false"]).optional();

export const DeviceQuery = z.object({
  ...pageQuery,
  order_by: order.query,
  expand: anyOfThese(["total_count", ...DeviceExpansion.options]),
  id: anyText,
  name: anyText,
  agent_version: anyText,
  current_release_id: anyText,
  group_id: anyText,
  status: anyOfThese(DeviceStatus.options),
  search: z.string().optional().describe("Text that the name contains, in any letter case."),
  tag: z
    .array(z.string().regex(/^[^=]+=.+$/, "expected TYPE=TAG"))
    .max(100)
    .optional()
    .describe("TYPE=TAG. A device must have one of the given tags of every given type."),
  revision_id: anyText.describe("Revisions, by id or number."),
  deployment_status: anyOfThese(DeploymentStatus.options).describe("The status of its latest_deployment."),
  pinned: yesOrNo,
  patched: yesOrNo,
  local_edits: yesOrNo,
});

function tagConditions(tags: readonly string[] = []): Condition[] {
  return [...Map.groupBy(tags, (tag) => tag.slice(0, tag.indexOf("=")))].map(([type, same]) => [
    "EXISTS (SELECT 1 FROM json_each(tags) t WHERE t.key = ? AND t.value IN (SELECT value FROM json_each(?)))",
    type,
    JSON.stringify(same.map((tag) => tag.slice(type.length + 1))),
  ]);
}

function whether(sql: string, wanted: string | undefined): Condition | undefined {
  return wanted === undefined ? undefined : [wanted === "true" ? sql : `NOT (${sql})`];
}

export function listDevices(ctx: Context, query: z.infer<typeof DeviceQuery>): List<Device> {
  // The whole of a value with commas is no revision; only its parts are.
  const revisionIds = query.revision_id?.filter((id) => !id.includes(",")).map((id) => getRevision(ctx, id).id);
  // A failed deployment is no longer the target, and is what people look for.
  const newest = `(SELECT ${DEPLOYMENT_STATUS} FROM deployments
                   WHERE device_id = devices.id AND sequence IS NOT NULL ORDER BY sequence DESC LIMIT 1)`;
  const where: (Condition | undefined | "")[] = [
    anyOf("id", query.id),
    anyOf("name", query.name),
    anyOf("agent_version", query.agent_version),
    anyOf("group_id", query.group_id),
    anyOf(STATUS, query.status),
    anyOf("revision_id", revisionIds),
    anyOf("(SELECT release_id FROM deployments WHERE id = current_deployment_id)", query.current_release_id),
    anyOf(newest, query.deployment_status),
    query.search && ["instr(lower(name), lower(?))", query.search],
    ...tagConditions(query.tag),
    whether("pinned", query.pinned),
    whether("patch != '[]'", query.patched),
    whether("id IN (SELECT device_id FROM local_edits)", query.local_edits),
  ];
  const present = (row: DeviceRow): Device => presentDevice(ctx, row, query.expand);
  return listRows(ctx, query, { from: "devices", where, orderBy: order.sql(query.order_by) }, present);
}
