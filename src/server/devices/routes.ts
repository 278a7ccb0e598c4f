import { z } from "zod";
import {
  ArchiveDeviceRequest,
  CreateDeviceRequest,
  Device,
  DeviceExpansion,
  UpdateDeviceRequest,
} from "../../protocol/device.ts";
import { listOf } from "../../protocol/envelope.ts";
import { anyOfThese } from "../api/query.ts";
import { type Route, route } from "../api/route.ts";
import { enrolDevice } from "../device-changes/enrol.ts";
import { archiveDevice } from "./archive.ts";
import { createDevice } from "./create.ts";
import { DeviceQuery, listDevices } from "./list.ts";
import { presentDevice } from "./present.ts";
import { restoreAndRender } from "./restore.ts";
import { getDevice } from "./row.ts";
import { updateDevice } from "./update.ts";
import { checkVersion } from "./version.ts";

const expansion = z.object({ expand: anyOfThese(DeviceExpansion.options) });

function archiveRoute(verb: string, summary: string, change: typeof archiveDevice | typeof restoreAndRender): Route {
  return route({
    method: "POST",
    path: `/devices/{device_id}/${verb}` as "/devices/{device_id}",
    operationId: `${verb}Device`,
    summary,
    access: ["devices:write"],
    query: expansion,
    body: ArchiveDeviceRequest,
    response: Device,
    async handle({ ctx, cause, params, query, body }) {
      const device = getDevice(ctx, params.device_id);
      checkVersion(ctx, device, body.expected_version);
      return presentDevice(ctx, await change(ctx, cause, device.id), query.expand);
    },
  });
}

export const deviceRoutes: readonly Route[] = [
  route({
    method: "GET",
    path: "/devices",
    operationId: "listDevices",
    summary: "List devices",
    access: ["devices:read"],
    query: DeviceQuery,
    response: listOf(Device),
    handle: ({ ctx, query }) => listDevices(ctx, query),
  }),
  route({
    method: "POST",
    path: "/devices",
    operationId: "createDevice",
    summary: "Create a device, on the default revision if there is one",
    access: ["devices:write"],
    query: expansion,
    body: CreateDeviceRequest,
    response: Device,
    async handle({ ctx, cause, query, body }) {
      const { id } = createDevice(ctx, cause, {
        name: body.name,
        description: body.description,
        groupId: body.group_id,
      });
      await enrolDevice(ctx, cause, id);
      return presentDevice(ctx, getDevice(ctx, id), query.expand);
    },
  }),
  route({
    method: "GET",
    path: "/devices/{device_id}",
    operationId: "getDevice",
    summary: "Get a device by id or name",
    access: ["devices:read"],
    query: expansion,
    response: Device,
    handle: ({ ctx, params, query }) => presentDevice(ctx, getDevice(ctx, params.device_id), query.expand),
  }),
  route({
    method: "PATCH",
    path: "/devices/{device_id}",
    operationId: "updateDevice",
    summary: "Rename or describe a device, or move it to another group",
    access: ["devices:write"],
    query: expansion,
    body: UpdateDeviceRequest,
    response: Device,
    handle: async ({ ctx, cause, params, query, body }) =>
      presentDevice(ctx, await updateDevice(ctx, cause, params.device_id, body), query.expand),
  }),
  archiveRoute("archive", "Shut a device's agent out; its files stay on the robot", archiveDevice),
  archiveRoute("restore", "Bring an archived device back", restoreAndRender),
];
