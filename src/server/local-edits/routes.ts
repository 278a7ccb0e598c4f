import { z } from "zod";
import { DeviceChange } from "../../protocol/device-change.ts";
import { listOf } from "../../protocol/envelope.ts";
import { LocalEdit, ResolveRequest } from "../../protocol/local-edit.ts";
import { listItems, pageQuery } from "../api/list.ts";
import { anyOfThese } from "../api/query.ts";
import { type Route, route } from "../api/route.ts";
import { getDevice } from "../devices/row.ts";
import { adoptEdits } from "./adopt.ts";
import { presentEdit } from "./present.ts";
import { localEditsOf } from "./record.ts";
import { revertEdits } from "./revert.ts";

export const localEditRoutes: readonly Route[] = [
  route({
    method: "GET",
    path: "/devices/{device_id}/local_edits",
    operationId: "listLocalEdits",
    summary: "List the files that were changed on the robot, with their changed values",
    access: ["devices:read", "config_instances:read"],
    query: z.object({ ...pageQuery, expand: anyOfThese(["total_count"]) }),
    response: listOf(LocalEdit),
    async handle({ ctx, params, query }) {
      const device = getDevice(ctx, params.device_id);
      const list = listItems(query, localEditsOf(ctx, device.id));
      return { ...list, data: await Promise.all(list.data.map((edit) => presentEdit(ctx, device, edit))) };
    },
  }),
  route({
    method: "POST",
    path: "/devices/{device_id}/local_edits/adopt",
    operationId: "adoptLocalEdits",
    summary: "Turn the values that were edited on the robot into the device's patch",
    access: ["patches:write"],
    body: ResolveRequest,
    response: DeviceChange,
    handle: ({ ctx, cause, params, body }) => adoptEdits(ctx, cause, params.device_id, body),
  }),
  route({
    method: "POST",
    path: "/devices/{device_id}/local_edits/revert",
    operationId: "revertLocalEdits",
    summary: "Have the robot put the deployed files back",
    access: ["deployments:deploy"],
    body: ResolveRequest,
    response: DeviceChange,
    handle: ({ ctx, cause, params, body }) => revertEdits(ctx, cause, params.device_id, body),
  }),
];
