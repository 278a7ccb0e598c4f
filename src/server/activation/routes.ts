import {
  ActivationToken,
  CreateActivationTokenRequest,
  ProvisioningToken,
  RevokeDeviceRequest,
  TokenLifetime,
} from "../../protocol/activation.ts";
import { Device } from "../../protocol/device.ts";
import { type Route, route } from "../api/route.ts";
import { presentDevice } from "../devices/present.ts";
import { revokeDevice } from "./revoke.ts";
import { createActivationToken, createProvisioningToken } from "./tokens.ts";

export const activationRoutes: readonly Route[] = [
  route({
    method: "POST",
    path: "/provisioning_tokens",
    operationId: "createProvisioningToken",
    summary: "Create a token that activates one new device, by the name that its agent gives",
    access: ["devices:provision", "provisioning_tokens:write"],
    query: TokenLifetime,
    response: ProvisioningToken,
    handle: ({ ctx, cause, query }) => createProvisioningToken(ctx, cause, query.expires_in_seconds),
  }),
  route({
    method: "POST",
    path: "/activation_tokens",
    operationId: "createActivationToken",
    summary: "Create a token that activates a computer as one device, in place of any other",
    access: ["devices:provision", "devices:write"],
    body: CreateActivationTokenRequest,
    response: ActivationToken,
    handle: ({ ctx, cause, body }) => createActivationToken(ctx, cause, body.device, body.expires_in_seconds),
  }),
  route({
    method: "POST",
    path: "/devices/{device_id}/revoke",
    operationId: "revokeDevice",
    summary: "Shut out a device's computer, and void its unused tokens",
    access: ["devices:provision", "devices:write"],
    body: RevokeDeviceRequest,
    response: Device,
    handle: ({ ctx, cause, params }) => presentDevice(ctx, revokeDevice(ctx, cause, params.device_id)),
  }),
];
