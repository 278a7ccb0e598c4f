// How an agent and its server find and recognise each other. As in agent.ts, fields are only ever added.

/**
 * The name that agents ask for in the TLS handshake, whatever the server's address. The server answers it with a
 * certificate from its own CA that is valid at any date, so trust depends on neither DNS nor the robot's clock.
 */
export const AGENT_TLS_NAME = "agents.miru.invalid";

/** The `typ` of each thing that is signed, so that none passes for another. */
export const SIGNED = {
  claim: "miru-claim+jwt",
  session: "miru-session+jwt",
  bundle: "miru-bundle",
  receipt: "miru-receipt",
} as const;

export function topicOf(deviceId: string, name: "sync" | "ping" | "pong"): string {
  return `devices/${deviceId}/${name}`;
}

export interface Address {
  readonly url: string;
  /** A reverse proxy ends TLS here, and is verified by its host name: against this PEM, else the system's CAs. */
  readonly proxy?: { readonly ca?: string };
}

/** What an activation or provisioning token carries. */
export interface Ticket {
  readonly secret: string;
  /** The fingerprint of the server's CA. */
  readonly ca: string;
  /** To be tried in order. */
  readonly servers: readonly string[];
  /** As in `Address`, but with the fingerprint of the PEM. */
  readonly proxy?: { readonly ca?: string };
}

/** `POST /agent/v1/activate` */
export interface ActivateRequest {
  readonly secret: string;
  /** RSA-4096, as SPKI in base64. */
  readonly public_key: string;
  /** Names the device, where the token does not. */
  readonly name: string;
}

export interface ActivateResponse {
  readonly device: { readonly id: string; readonly name: string };
  /** Names this activation; each claim carries it as its `kid`. */
  readonly key_id: string;
}

/** `POST /agent/v1/token` */
export interface SessionRequest {
  /** A JWT signed with the device's key, with `sub`, `jti` and `exp`. */
  readonly claim: string;
}

export interface SessionResponse {
  readonly token: string;
  readonly expires_in: number;
  readonly device: { readonly id: string; readonly name: string };
  readonly servers: readonly Address[];
  readonly mqtt_port: number;
  /** Agents that lose their connection spread their return over this time. It grows with the fleet. */
  readonly reconnect_seconds: number;
}

const TOKEN_PREFIX = { activation: "miruat_", provisioning: "mirupt_" } as const;

export function printToken(kind: keyof typeof TOKEN_PREFIX, ticket: Ticket): string {
  return TOKEN_PREFIX[kind] + Buffer.from(JSON.stringify(ticket)).toString("base64url");
}

/** White space counts for nothing, since terminals and mail wrap long lines. */
export function parseToken(token: string): Ticket | undefined {
  const [, encoded = ""] = /^miru[ap]t_([\w-]+)$/.exec(token.replace(/\s/g, "")) ?? [];
  try {
    const ticket = JSON.parse(Buffer.from(encoded, "base64url").toString()) as Ticket;
    const whole =
      typeof ticket.secret === "string" &&
      typeof ticket.ca === "string" &&
      ticket.servers.length > 0 &&
      ticket.servers.every((url) => new URL(url).protocol === "https:");
    return whole ? ticket : undefined;
  } catch {
    return undefined;
  }
}

/** The certificates in a PEM text and nothing else of it, so that no more is trusted than was fingerprinted. */
export function certificatesIn(pem: string): string[] {
  return pem.match(/-----BEGIN CERTIFICATE-----[\sA-Za-z0-9+/=]+-----END CERTIFICATE-----/g) ?? [];
}

/** SHA-256 over the DER of all the certificates, in hex. For one certificate it is the usual fingerprint. */
export function fingerprintOf(pem: string): string {
  const hasher = new Bun.CryptoHasher("sha256");
  for (const block of certificatesIn(pem)) hasher.update(Buffer.from(block.replace(/-----.*?-----|\s/g, ""), "base64"));
  return hasher.digest("hex");
}
