import { type Address, type SessionResponse, SIGNED } from "../../protocol/trust.ts";
import { LinkError } from "./error.ts";
import { type Identity, readIdentity, writeIdentity } from "./identity.ts";
import { loadPrivateKey, sign } from "./key.ts";
import { atAnyAddress, request, trustFor } from "./request.ts";

/** A JWT, with the address that gave it. */
export interface Session extends SessionResponse {
  readonly address: Address;
  readonly ca: string;
}

export interface Sessions {
  get(): Promise<Session>;
  /** The next `get` signs in again, and so reads the identity again and tries every address. */
  drop(session: Session): void;
  /** For a session whose address gave no answer: drops it if the server may be at another. */
  doubt(session: Session): void;
}

const CLAIM_SECONDS = 180;
const MOST_ADDRESSES = 8;

/**
 * The address that answered, those that the server names now, then older ones. An old proxy's address is forgotten:
 * its name could pass to someone who gets a public certificate for it.
 */
function mergeAddresses(answered: Address, named: readonly Address[], old: readonly Address[]): Address[] {
  const all = [answered, ...named, ...old.filter(({ proxy }) => !proxy)];
  return [...new Map(all.map((address) => [JSON.stringify(address), address])).values()].slice(0, MOST_ADDRESSES);
}

/** Only timers and the server's word are relied on here, never the robot's own clock. */
export function keepSession(dataDir: string, signal: AbortSignal, warn: (problem: string) => void): Sessions {
  let current: Session | undefined;
  let pending: Promise<Session> | undefined;
  let refresher: Timer | undefined;
  let clockErrorMs = 0;
  signal.addEventListener("abort", () => clearTimeout(refresher));

  async function signInAt(address: Address, identity: Identity, key: CryptoKey): Promise<Session> {
    const attempt = async (): Promise<SessionResponse> => {
      const exp = Math.floor((Date.now() - clockErrorMs) / 1000) + CLAIM_SECONDS;
      const claims = { sub: identity.deviceId, jti: crypto.randomUUID(), exp };
      const body = { claim: await sign(key, identity.keyId, SIGNED.claim, claims) };
      return request({ url: `${address.url}/agent/v1/token`, trust: trustFor(address, identity.ca), body, signal });
    };
    const answer = await attempt().catch((cause: LinkError) => {
      if (cause.code === "claim_expired") clockErrorMs = Date.now() - Date.parse(String(cause.params.server_time));
      // A claim is sent twice when its connection is reset.
      else if (cause.code !== "claim_replayed") throw cause;
      return attempt();
    });
    return { ...answer, address, ca: identity.ca };
  }

  function remember(identity: Identity, { address, servers, device }: Session): void {
    const next = { ...identity, name: device.name, addresses: mergeAddresses(address, servers, identity.addresses) };
    try {
      // Someone may have activated this computer again meanwhile.
      if (Bun.deepEquals(next, identity) || !Bun.deepEquals(readIdentity(dataDir), identity)) return;
      writeIdentity(dataDir, next);
    } catch (cause) {
      warn(`cannot save the server's addresses: ${(cause as Error).message}`);
    }
  }

  async function signIn(): Promise<Session> {
    let identity: Identity;
    let key: CryptoKey;
    try {
      identity = readIdentity(dataDir);
      key = await loadPrivateKey(dataDir);
    } catch (cause) {
      throw new LinkError("refused", (cause as Error).message);
    }
    const session = await atAnyAddress(identity.addresses, (address) => signInAt(address, identity, key));
    remember(identity, session);
    current = session;
    refreshIn(session.expires_in * (700 + 150 * Math.random()), 1000);
    return session;
  }

  function renew(): Promise<Session> {
    pending ??= signIn().finally(() => {
      pending = undefined;
    });
    return pending;
  }

  function refreshIn(delayMs: number, retryMs: number): void {
    clearTimeout(refresher);
    if (signal.aborted) return;
    const retry = (): void => refreshIn(retryMs * (0.5 + Math.random()), Math.min(2 * retryMs, 300_000));
    refresher = setTimeout(() => renew().catch(retry), delayMs);
  }

  function drop(session: Session): void {
    if (current === session) current = undefined;
  }

  return {
    get: async () => current ?? renew(),
    drop,
    doubt(session) {
      try {
        if (!Bun.deepEquals(readIdentity(dataDir).addresses, [session.address])) drop(session);
      } catch {
        drop(session);
      }
    },
  };
}
