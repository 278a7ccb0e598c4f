import { X509Certificate } from "node:crypto";
import { gunzipSync } from "node:zlib";
import { decodeProtectedHeader } from "jose/decode/protected_header";
import { compactVerify } from "jose/jws/compact/verify";
import { decodeText } from "../../document/decode.ts";
import { applyDelta } from "../../document/delta.ts";
import { MAX_FILE_BYTES } from "../../document/limits.ts";
import { InputError, listNames } from "../../document/problem.ts";
import { type BundleEntry, type BundlePayload, MAX_BUNDLE_BYTES, type SyncRequest } from "../../protocol/agent.ts";
import { fingerprintOf, SIGNED } from "../../protocol/trust.ts";
import { readIdentity } from "./identity.ts";
import { loadPrivateKey, sign } from "./key.ts";

/** The JWS and the fingerprint of the CA that it names, through whatever an editor or a mail program did to the text. */
function unwrap(bytes: Uint8Array): { jws: string; signer: string | undefined } {
  if (bytes.length > MAX_BUNDLE_BYTES) throw new InputError("this file is larger than any bundle (128 MB)");
  try {
    const text = bytes.length > MAX_FILE_BYTES ? new TextDecoder().decode(bytes) : decodeText(bytes, "bundle");
    const jws = text.replace(/\s+/g, "");
    const { typ, kid } = decodeProtectedHeader(jws);
    if (typ === SIGNED.bundle) return { jws, signer: kid };
  } catch {
    // Refused below, like a file of another kind.
  }
  throw new InputError("this is not a whole bundle from miru bundle create");
}

function textOf(contents: BundlePayload["contents"], hash: string): string {
  const content = contents[hash];
  if (!content) throw new InputError(`the bundle lacks the content ${hash}`);
  return "text" in content ? content.text : applyDelta(textOf(contents, content.base), content.delta);
}

/** This device's part of a bundle that its own server signed. */
export async function openBundle(dataDir: string, bytes: Uint8Array): Promise<BundleEntry> {
  const { ca, deviceId, name, server } = readIdentity(dataDir);
  const { jws, signer } = unwrap(bytes);
  if (signer !== fingerprintOf(ca))
    throw new InputError(`this bundle is from another server than ${name}'s, ${server}`);
  const { payload } = await compactVerify(jws, new X509Certificate(ca).publicKey, { algorithms: ["ES256"] }).catch(
    () => {
      throw new InputError("this bundle was changed or damaged after the server signed it. Create it again.");
    },
  );
  const json = gunzipSync(payload, { maxOutputLength: MAX_BUNDLE_BYTES }).toString();
  const { entries, contents } = JSON.parse(json) as BundlePayload;
  const entry = entries.find(({ device_id }) => device_id === deviceId);
  if (!entry) {
    const names = listNames(entries.map(({ device_name }) => device_name));
    throw new InputError(`this bundle holds nothing for ${name}; it is for ${names}`);
  }
  const files = entry.target.files.map((file) => ({ ...file, content: { text: textOf(contents, file.hash) } }));
  return { device_id: deviceId, target: { ...entry.target, files }, resolutions: entry.resolutions };
}

/** What the agent would say in a sync, for `miru bundle ack` to carry back. */
export async function signReceipt(dataDir: string, request: SyncRequest): Promise<string> {
  return sign(await loadPrivateKey(dataDir), readIdentity(dataDir).keyId, SIGNED.receipt, request);
}
