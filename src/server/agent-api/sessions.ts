import { jwtVerify, SignJWT } from "jose";
import { LRUCache } from "lru-cache";
import { SIGNED } from "../../protocol/trust.ts";
import { type DeviceKey, findKeyInForce } from "../activation/keys.ts";
import type { Context } from "../context.ts";
import { getSetting, putSetting } from "../store/settings.ts";

/** Issues and checks the short-lived JWTs that agents show on every request and MQTT connection. */
export interface Sessions {
  readonly seconds: number;
  issue(key: DeviceKey): Promise<string>;
  /** The key that earned the token, as long as both still hold. */
  check(token: string): Promise<DeviceKey | undefined>;
}

interface Pass {
  readonly key: string;
  /** In seconds since 1970. */
  readonly exp: number;
}

const SECRET = "agent_session_secret";
const REMEMBERED_TOKENS = 30_000;

/** The secret outlives a restart, so that a returning fleet need not sign anything. */
export async function openSessions(ctx: Context, seconds = 3600): Promise<Sessions> {
  let stored = getSetting(ctx, SECRET);
  if (!stored) {
    stored = Buffer.from(crypto.getRandomValues(new Uint8Array(32))).toString("base64");
    putSetting(ctx, SECRET, stored);
  }
  const algorithm = { name: "HMAC", hash: "SHA-256" };
  const secret = await crypto.subtle.importKey("raw", Buffer.from(stored, "base64"), algorithm, false, [
    "sign",
    "verify",
  ]);
  /** Only a token's signature is taken on trust the next time: its expiry and its key are checked on every use. */
  const passes = new LRUCache<string, Pass>({ max: REMEMBERED_TOKENS });

  async function verify(token: string): Promise<Pass | undefined> {
    const rules = { algorithms: ["HS256"], typ: SIGNED.session, currentDate: ctx.now() };
    const verified = await jwtVerify<Pass>(token, secret, rules).catch(() => undefined);
    if (!verified) return undefined;
    const pass = { key: verified.payload.key, exp: verified.payload.exp };
    passes.set(token, pass);
    return pass;
  }

  return {
    seconds,
    issue: (key) =>
      new SignJWT({ sub: key.device_id, key: key.id })
        .setProtectedHeader({ alg: "HS256", typ: SIGNED.session })
        .setExpirationTime(Math.ceil(ctx.now().getTime() / 1000) + seconds)
        .sign(secret),
    async check(token) {
      const pass = passes.get(token) ?? (await verify(token));
      return pass && ctx.now().getTime() < pass.exp * 1000 ? findKeyInForce(ctx, pass.key) : undefined;
    },
  };
}
