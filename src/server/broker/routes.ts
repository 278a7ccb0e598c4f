import { PingDeviceRequest, PingDeviceResponse } from "../../protocol/activation.ts";
import { gatewayOf } from "../agent-api/gateway.ts";
import { type Route, route } from "../api/route.ts";
import { getDevice } from "../devices/row.ts";

export const pingRoutes: readonly Route[] = [
  route({
    method: "POST",
    path: "/devices/{device_id}/ping",
    operationId: "pingDevice",
    summary: "Ping a device through its MQTT session",
    access: ["devices:read"],
    body: PingDeviceRequest,
    response: PingDeviceResponse,
    async handle({ ctx, params, body }): Promise<PingDeviceResponse> {
      const { id } = getDevice(ctx, params.device_id);
      const elapsed = await gatewayOf(ctx).broker.ping(id, body.timeout_nanos / 1e6);
      return elapsed === undefined
        ? { code: "timeout" }
        : { code: "success", round_trip_nanos: Math.ceil(elapsed * 1e6) };
    },
  }),
];
