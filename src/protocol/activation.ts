import { z } from "zod";
import { message, timestamp } from "./envelope.ts";

const DAY = 86_400;

export const TokenLifetime = z.object({
  expires_in_seconds: z.coerce
    .number()
    .int()
    .min(1)
    .max(30 * DAY)
    .default(3600)
    .describe("How long the token may wait to be used."),
});

export const ProvisioningToken = z
  .object({
    token: z.string().describe("Shown only here. It works once."),
    install_command: z
      .string()
      .describe("One line for the robot's shell that verifies the server, installs the agent and uses the token."),
    expires_at: timestamp,
    server: z.string().describe("Where robots reach the server."),
    ca_fingerprint: z.string().describe("SHA-256, in hex, of the DER of the certificate at /ca.pem."),
    tls_name: z
      .string()
      .nullable()
      .describe("The TLS name for which `server` shows a certificate from that CA; null behind a reverse proxy."),
  })
  .meta({ id: "ProvisioningToken" });
export type ProvisioningToken = z.infer<typeof ProvisioningToken>;

export const CreateActivationTokenRequest = TokenLifetime.extend({
  device: z.string().min(1).max(256).describe("An id or a name. A device of that name is made if there is none."),
  message: message.optional(),
}).meta({ id: "CreateActivationTokenRequest" });
export type CreateActivationTokenRequest = z.input<typeof CreateActivationTokenRequest>;

export const ActivationToken = ProvisioningToken.extend({
  object: z.literal("activation_token"),
  device_id: z.string(),
  device_name: z.string(),
  device_created: z.boolean(),
  replaces: z.boolean().describe("Whether using the token shuts out a computer that is activated as this device."),
}).meta({ id: "ActivationToken" });
export type ActivationToken = z.infer<typeof ActivationToken>;

export const RevokeDeviceRequest = z.object({ message: message.optional() }).meta({ id: "RevokeDeviceRequest" });

export const PingDeviceRequest = z
  .object({ timeout_nanos: z.int().min(0).max(10e9).describe("At most 10 seconds.") })
  .meta({ id: "PingDeviceRequest" });

export const PingDeviceResponse = z
  .object({ code: z.enum(["success", "timeout"]), round_trip_nanos: z.int().optional() })
  .meta({ id: "PingDeviceResponse" });
export type PingDeviceResponse = z.infer<typeof PingDeviceResponse>;
