import { decodeProtectedHeader } from "jose";
import type { Context } from "../context.ts";

export interface DeviceKey {
  readonly id: string;
  readonly device_id: string;
  /** SPKI in base64. */
  readonly public_key: string;
  /** Of its device. Archiving suspends the key, and restoring the device makes it good again. */
  readonly archived_at: string | null;
}

/** A key that was revoked or replaced is not found. */
export function findKey(ctx: Context, id: string | undefined): DeviceKey | undefined {
  if (typeof id !== "string") return undefined;
  const sql = "SELECT k.*, d.archived_at FROM device_keys k JOIN devices d ON d.id = k.device_id WHERE k.id = ?";
  return ctx.db.query<DeviceKey, [string]>(sql).get(id) ?? undefined;
}

export function findKeyInForce(ctx: Context, id: string | undefined): DeviceKey | undefined {
  const key = findKey(ctx, id);
  return key?.archived_at === null ? key : undefined;
}

/** The id of the key that a JWS says it is signed with; `undefined` where it is no JWS of this type. */
export function keyIdOf(jws: string, type: string): string | undefined {
  try {
    const { typ, kid } = decodeProtectedHeader(jws);
    return typ === type ? kid : undefined;
  } catch {
    return undefined;
  }
}

export function importPublicKey(spki: string): Promise<CryptoKey> {
  const algorithm = { name: "RSASSA-PKCS1-v1_5", hash: "SHA-256" };
  return crypto.subtle.importKey("spki", Buffer.from(spki, "base64"), algorithm, false, ["verify"]);
}
