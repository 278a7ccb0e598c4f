import { z } from "zod";
import {
  DeviceChange,
  HistoryEntry,
  RetagRequest,
  RollbackRequest,
  UnpinRequest,
} from "../../protocol/device-change.ts";
import { DeviceFile, Explanation } from "../../protocol/device-file.ts";
import { listOf } from "../../protocol/envelope.ts";
import { listItems, pageQuery } from "../api/list.ts";
import { anyOfThese } from "../api/query.ts";
import { type Route, route } from "../api/route.ts";
import { getDevice } from "../devices/row.ts";
import { explainDevice } from "./explain.ts";
import { filesOf } from "./files.ts";
import { historyOf } from "./history.ts";
import { retagDevice } from "./retag.ts";
import { rollBackDevice, unpinDevice } from "./rollback.ts";

export const deviceChangeRoutes: readonly Route[] = [
  route({
    method: "POST",
    path: "/devices/{device_id}/tags",
    operationId: "retagDevice",
    summary: "Change a device's tags and metadata, and deploy what follows from them",
    access: ["devices:write"],
    body: RetagRequest,
    response: DeviceChange,
    handle: ({ ctx, cause, params, body }) => retagDevice(ctx, cause, params.device_id, body),
  }),
  route({
    method: "POST",
    path: "/devices/{device_id}/rollback",
    operationId: "rollBackDevice",
    summary: "Bring back an earlier deployment or revision, and pin the device",
    access: ["deployments:deploy"],
    body: RollbackRequest,
    response: DeviceChange,
    handle: ({ ctx, cause, params, body }) => rollBackDevice(ctx, cause, params.device_id, body),
  }),
  route({
    method: "POST",
    path: "/devices/{device_id}/unpin",
    operationId: "unpinDevice",
    summary: "Let rollouts move a device again",
    access: ["deployments:deploy"],
    body: UnpinRequest,
    response: DeviceChange,
    handle: ({ ctx, cause, params, body }) => unpinDevice(ctx, cause, params.device_id, body),
  }),
  route({
    method: "GET",
    path: "/devices/{device_id}/history",
    operationId: "listDeviceHistory",
    summary: "List a device's deployments with what each changed, newest first",
    access: ["deployments:read"],
    query: z.object({ ...pageQuery, expand: anyOfThese(["total_count"]) }),
    response: listOf(HistoryEntry),
    handle: ({ ctx, params, query }) => historyOf(ctx, getDevice(ctx, params.device_id), query),
  }),
  route({
    method: "GET",
    path: "/devices/{device_id}/files",
    operationId: "listDeviceFiles",
    summary: "List a device's files with their content, and what the schemas say of each value",
    access: ["config_instances:read"],
    query: z.object({
      ...pageQuery,
      expand: anyOfThese(["total_count", "fields"]),
      config_type: z.string().optional(),
      slot: z.string().optional(),
    }),
    response: listOf(DeviceFile),
    handle: async ({ ctx, params, query }) =>
      listItems(query, await filesOf(ctx, getDevice(ctx, params.device_id), query)),
  }),
  route({
    method: "GET",
    path: "/devices/{device_id}/explain/{config_type}",
    operationId: "explainDeviceFile",
    summary: "Show each value of a device's file with the layers that set it",
    access: ["revisions:read"],
    query: z.object({ slot: z.string().optional(), path: z.string().max(4000).optional() }),
    response: Explanation,
    handle: ({ ctx, params, query }) => explainDevice(ctx, getDevice(ctx, params.device_id), params.config_type, query),
  }),
];
