import { errors, jwtVerify } from "jose";
import { z } from "zod";
import { SIGNED } from "../../protocol/trust.ts";
import { type DeviceKey, findKey, importPublicKey, keyIdOf } from "../activation/keys.ts";
import { ApiError } from "../api/error.ts";
import type { Context } from "../context.ts";

const LONGEST_SECONDS = 600;

const Payload = z.object({ jti: z.string().min(16).max(128), exp: z.int() });

export interface Claim extends z.infer<typeof Payload> {
  readonly key: DeviceKey;
}

function invalid(): ApiError {
  return new ApiError(401, "claim_invalid", "the claim is malformed, or is not signed with this device's key");
}

/** Tells the server's time, by which an agent with a wrong clock signs its next claim. */
function outOfTime(now: Date): ApiError {
  const message = `a claim must expire within the next ${LONGEST_SECONDS} seconds of the server's clock`;
  return new ApiError(401, "claim_expired", message, { server_time: now.toISOString() });
}

export async function verifyClaim(ctx: Context, jwt: string): Promise<Claim> {
  const keyId = keyIdOf(jwt, SIGNED.claim);
  if (!keyId) throw invalid();
  const key = findKey(ctx, keyId);
  if (!key) {
    throw new ApiError(
      401,
      "device_revoked",
      "the server does not accept this computer's key: it was revoked, or another computer was activated as this device. Activate it again with a new token.",
    );
  }
  const now = ctx.now();
  const rules = { algorithms: ["RS256"], typ: SIGNED.claim, subject: key.device_id, currentDate: now };
  const verified = await jwtVerify(jwt, await importPublicKey(key.public_key), rules).catch((cause) => {
    throw cause instanceof errors.JWTExpired ? outOfTime(now) : invalid();
  });
  const payload = Payload.safeParse(verified.payload).data;
  if (!payload) throw invalid();
  if (payload.exp > now.getTime() / 1000 + LONGEST_SECONDS) throw outOfTime(now);
  if (key.archived_at) throw new ApiError(401, "device_archived", "this device is archived on the server");
  return { ...payload, key };
}

/** In a transaction. Nonces outlast their claims by a margin, for a server clock that is set back. */
export function spendNonce(ctx: Context, { key, jti, exp }: Claim): void {
  ctx.db.query("DELETE FROM claim_nonces WHERE expires < ?").run(ctx.now().getTime() / 1000 - LONGEST_SECONDS);
  const { changes } = ctx.db.query("INSERT OR IGNORE INTO claim_nonces VALUES (?, ?, ?)").run(exp, key.id, jti);
  if (changes === 0) throw new ApiError(401, "claim_replayed", "this claim's nonce was already used");
}
