import { InputError } from "../../document/problem.ts";
import {
  type ActivateRequest,
  type ActivateResponse,
  type Address,
  certificatesIn,
  fingerprintOf,
  parseToken,
  type Ticket,
} from "../../protocol/trust.ts";
import { authFile, makeAuthFolder, renameDurably, writeAuthFile } from "./auth-folder.ts";
import { LinkError } from "./error.ts";
import { type Identity, readIdentity, writeIdentity } from "./identity.ts";
import { pendingKey } from "./new-key.ts";
import { atAnyAddress, request, requestText, trustFor } from "./request.ts";

/** Nothing secret goes out on this unverified connection, and only what has the token's fingerprint is believed. */
async function fetchCa(server: string, path: string, fingerprint: string): Promise<string> {
  const pem = await requestText({ url: server + path, trust: { rejectUnauthorized: false }, maxBytes: 1_000_000 });
  if (fingerprintOf(pem) === fingerprint) return `${certificatesIn(pem).join("\n")}\n`;
  throw new LinkError("network", `${server} is not the server that made this token (it has another CA)`);
}

async function findServer(ticket: Ticket): Promise<{ address: Address; ca: string }> {
  return atAnyAddress(ticket.servers, async (url) => {
    const ca = await fetchCa(url, "/ca.pem", ticket.ca);
    const proxy = ticket.proxy && { ca: ticket.proxy.ca && (await fetchCa(url, "/proxy-ca.pem", ticket.proxy.ca)) };
    return { address: { url, proxy }, ca };
  });
}

function explain(cause: unknown, dataDir: string): unknown {
  if (cause instanceof LinkError) {
    if (cause.kind !== "network") return new InputError(cause.message);
    const advice =
      cause.status === 429 ? "" : " Check that the server runs and that its --public-host is right from here.";
    return new InputError(`${cause.message.replace(/\.$/, "")}.${advice} The same token can be tried again.`);
  }
  const { syscall, code } = cause as NodeJS.ErrnoException;
  if (!syscall) return cause;
  const advice = "Run as a user who may, or choose another --data-dir.";
  return new InputError(`cannot write to the data folder (${code}). ${advice}`, { file: dataDir });
}

/** Makes this computer a device, with a new key. Until the server has agreed, any earlier identity stays. */
export async function activate(dataDir: string, token: string, name: string): Promise<Identity> {
  const ticket = parseToken(token);
  if (!ticket) throw new InputError("this is not a whole activation token. Copy all that miru device token prints.");
  try {
    makeAuthFolder(dataDir);
    const { address, ca } = await findServer(ticket);
    const publicKey = await pendingKey(dataDir);
    const body: ActivateRequest = {
      secret: ticket.secret,
      public_key: publicKey.export({ format: "der", type: "spki" }).toString("base64"),
      name,
    };
    const url = `${address.url}/agent/v1/activate`;
    const { device, key_id: keyId } = await request<ActivateResponse>({ url, trust: trustFor(address, ca), body });
    // The key moves last: while it is pending, the same token finishes an activation that was cut short.
    writeAuthFile(dataDir, "public_key.pem", publicKey.export({ format: "pem", type: "spki" }), 0o640);
    writeIdentity(dataDir, { deviceId: device.id, name: device.name, keyId, ca, addresses: [address] });
    renameDurably(authFile(dataDir, "pending_key.pem"), authFile(dataDir, "private_key.pem"));
    return readIdentity(dataDir);
  } catch (cause) {
    throw explain(cause, dataDir);
  }
}
