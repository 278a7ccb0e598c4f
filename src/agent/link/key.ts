import { readFileSync } from "node:fs";
import { CompactSign } from "jose/jws/compact/sign";
import { InputError } from "../../document/problem.ts";
import { authFile } from "./auth-folder.ts";

const RSA = { name: "RSASSA-PKCS1-v1_5", hash: "SHA-256" } as const;

export const BASE64 = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

/** Decodes by hand, from bytes to bytes: a string that held the key could not be wiped. */
function derOfPem(pem: Buffer): Uint8Array<ArrayBuffer> {
  const body = pem.subarray(pem.indexOf("KEY-----") + 8, pem.lastIndexOf("-----END"));
  const der = new Uint8Array(body.length);
  let [length, bits, pending] = [0, 0, 0];
  for (const byte of body) {
    const digit = BASE64.indexOf(String.fromCharCode(byte));
    if (digit < 0) continue;
    pending = ((pending << 6) | digit) & 0xffff;
    bits += 6;
    if (bits < 8) continue;
    bits -= 8;
    der[length++] = pending >> bits;
  }
  return der.subarray(0, length);
}

/** Gives a PKCS #8 file's content to `use`, and wipes every copy of it afterwards. */
export async function withKeyBytes<T>(file: string, use: (der: Uint8Array<ArrayBuffer>) => T | Promise<T>): Promise<T> {
  const pem = readFileSync(file);
  const der = derOfPem(pem);
  pem.fill(0);
  try {
    return await use(der);
  } finally {
    der.fill(0);
  }
}

/** The key can sign, and cannot be read back out. */
export async function loadPrivateKey(dataDir: string): Promise<CryptoKey> {
  const file = authFile(dataDir, "private_key.pem");
  try {
    return await withKeyBytes(file, (der) => crypto.subtle.importKey("pkcs8", der, RSA, false, ["sign"]));
  } catch (cause) {
    const { code } = cause as NodeJS.ErrnoException;
    if (code === "EACCES") throw new InputError("cannot be read (EACCES). Run as the user who owns it.", { file });
    throw new InputError("is missing or damaged. Run miru agent activate with a new token.", { file });
  }
}

export function sign(key: CryptoKey, keyId: string, typ: string, payload: object): Promise<string> {
  return new CompactSign(Buffer.from(JSON.stringify(payload)))
    .setProtectedHeader({ alg: "RS256", typ, kid: keyId })
    .sign(key);
}
