import type { ActivateRequest, ActivateResponse } from "../../protocol/trust.ts";
import { ApiError, conflict } from "../api/error.ts";
import { type Cause, recordAudit, SYSTEM } from "../audit/record.ts";
import type { Context } from "../context.ts";
import { createDevice } from "../devices/create.ts";
import { type DeviceRow, findDevice, getDevice } from "../devices/row.ts";
import { hashOf } from "../store/contents.ts";
import { newId } from "../store/id.ts";
import { signal } from "../store/transaction.ts";
import { findKey, importPublicKey } from "./keys.ts";
import { refuseArchived } from "./tokens.ts";

interface TokenRow {
  readonly secret_hash: string;
  readonly device_id: string | null;
  /** The key that it activated. */
  readonly key_id: string | null;
  readonly author: string;
  readonly expires_at: string;
}

function refuseToken(code: string, problem: string): ApiError {
  return new ApiError(401, code, `${problem}. Make a new one with miru device token.`);
}

export async function checkPublicKey(spki: string): Promise<void> {
  const key = await importPublicKey(spki).catch(() => undefined);
  if ((key?.algorithm as RsaKeyAlgorithm | undefined)?.modulusLength === 4096) return;
  throw new ApiError(400, "invalid_key", "public_key must be an RSA key of 4096 bits, as SPKI in base64");
}

function provisionedDevice(ctx: Context, cause: Cause, name: string): DeviceRow {
  const device = findDevice(ctx, name) ?? createDevice(ctx, cause, { name });
  if (!device.activated_at) return device;
  throw conflict(
    "already_activated",
    `device "${device.name}" is already activated, and a provisioning token cannot take it over. Choose another --name, or replace its computer with a token from miru device token ${device.name}.`,
  );
}

/** In a transaction. The same token with the same key gives the same answer, for an agent that missed the first. */
export function activate(ctx: Context, { secret, public_key, name }: ActivateRequest): ActivateResponse {
  const token = ctx.db
    .query<TokenRow, [string]>("SELECT * FROM activation_tokens WHERE secret_hash = ?")
    .get(hashOf(secret));
  if (!token) throw refuseToken("token_unknown", "the server does not know this token");
  if (token.key_id) {
    const key = findKey(ctx, token.key_id);
    if (key?.public_key !== public_key) throw refuseToken("token_used", "this token was already used");
    return { device: { id: key.device_id, name: getDevice(ctx, key.device_id).name }, key_id: key.id };
  }
  const now = ctx.now().toISOString();
  if (token.expires_at <= now) throw refuseToken("token_expired", `this token expired at ${token.expires_at}`);

  const message = `With a token from ${token.author}`;
  const device = token.device_id
    ? getDevice(ctx, token.device_id)
    : provisionedDevice(ctx, { actor: SYSTEM, message }, name);
  refuseArchived(device);
  const keyId = newId("dvc_key");
  ctx.db
    .query("INSERT OR REPLACE INTO device_keys (device_id, id, public_key) VALUES (?, ?, ?)")
    .run(device.id, keyId, public_key);
  ctx.db
    .query("UPDATE activation_tokens SET device_id = ?, key_id = ? WHERE secret_hash = ?")
    .run(device.id, keyId, token.secret_hash);
  ctx.db.query("UPDATE devices SET activated_at = ?1, updated_at = ?1 WHERE id = ?2").run(now, device.id);
  recordAudit(
    ctx,
    { actor: { type: "device", id: device.id, name: device.name }, message },
    {
      action: device.activated_at ? "device.reactivated" : "device.activated",
      subjectId: device.id,
      deviceId: device.id,
    },
  );
  if (device.activated_at) signal(ctx, "revoked", device.id);
  signal(ctx, "device", device.id);
  return { device: { id: device.id, name: device.name }, key_id: keyId };
}
