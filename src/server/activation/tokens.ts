import type { ActivationToken, ProvisioningToken } from "../../protocol/activation.ts";
import { AGENT_TLS_NAME, fingerprintOf, printToken } from "../../protocol/trust.ts";
import { gatewayOf } from "../agent-api/gateway.ts";
import { conflict } from "../api/error.ts";
import { type Cause, recordAudit } from "../audit/record.ts";
import type { Context } from "../context.ts";
import { enrolDevice } from "../device-changes/enrol.ts";
import { createDevice } from "../devices/create.ts";
import { type DeviceRow, findDevice } from "../devices/row.ts";
import { installCommand } from "../install/command.ts";
import { hashOf } from "../store/contents.ts";
import { transaction } from "../store/transaction.ts";

/** How long an expired token is told apart from one that never was. */
const REMEMBERED_MS = 30 * 86_400_000;

export function refuseArchived(device: DeviceRow): void {
  if (!device.archived_at) return;
  throw conflict("device_archived", `device "${device.name}" is archived. Restore it first.`);
}

function storeToken(ctx: Context, cause: Cause, seconds: number, deviceId?: string): ProvisioningToken {
  const { authority, addresses } = gatewayOf(ctx);
  const [{ url, proxy }] = addresses;
  const now = ctx.now().getTime();
  const secret = Buffer.from(crypto.getRandomValues(new Uint8Array(24))).toString("base64url");
  const expiresAt = new Date(now + seconds * 1000).toISOString();
  const kind = deviceId ? "activation" : "provisioning";
  ctx.db.query("DELETE FROM activation_tokens WHERE expires_at < ?").run(new Date(now - REMEMBERED_MS).toISOString());
  ctx.db
    .query("INSERT INTO activation_tokens (secret_hash, device_id, author, expires_at) VALUES (?, ?, ?, ?)")
    .run(hashOf(secret), deviceId ?? null, cause.actor.name, expiresAt);
  recordAudit(ctx, cause, {
    action: `${kind}_token.created`,
    subjectId: deviceId ?? "provisioning",
    deviceId,
    changes: [{ path: "/expires_at", before: null, after: JSON.stringify(expiresAt) }],
  });
  const token = printToken(kind, {
    secret,
    ca: authority.fingerprint,
    servers: addresses.map((address) => address.url),
    proxy: proxy && { ca: proxy.ca && fingerprintOf(proxy.ca) },
  });
  return {
    token,
    install_command: installCommand(addresses[0], authority.cert, token),
    expires_at: expiresAt,
    server: url,
    ca_fingerprint: authority.fingerprint,
    tls_name: proxy ? null : AGENT_TLS_NAME,
  };
}

export function createProvisioningToken(ctx: Context, cause: Cause, seconds: number): ProvisioningToken {
  return transaction(ctx, () => storeToken(ctx, cause, seconds));
}

export async function createActivationToken(
  ctx: Context,
  cause: Cause,
  idOrName: string,
  seconds: number,
): Promise<ActivationToken> {
  const token = transaction(ctx, (): ActivationToken => {
    const known = findDevice(ctx, idOrName);
    const device = known ?? createDevice(ctx, cause, { name: idOrName });
    refuseArchived(device);
    return {
      object: "activation_token",
      ...storeToken(ctx, cause, seconds, device.id),
      device_id: device.id,
      device_name: device.name,
      device_created: !known,
      replaces: device.activated_at !== null,
    };
  });
  if (token.device_created) await enrolDevice(ctx, cause, token.device_id);
  return token;
}
