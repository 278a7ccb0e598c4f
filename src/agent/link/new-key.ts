import { createPrivateKey, createPublicKey, generateKeyPairSync, type KeyObject } from "node:crypto";
import { existsSync } from "node:fs";
import { authFile, writeAuthFile } from "./auth-folder.ts";
import { BASE64, withKeyBytes } from "./key.ts";

const [BEGIN, END] = ["-----BEGIN PRIVATE KEY-----", "\n-----END PRIVATE KEY-----\n"];

/** Encodes by hand, from bytes to bytes: a string that held the key could not be wiped. */
function pemOfDer(der: Uint8Array): Buffer {
  const pem = Buffer.alloc(2 * der.length);
  let at = pem.write(BEGIN);
  for (let i = 0; i < der.length; i += 3) {
    if (i % 48 === 0) at += pem.write("\n", at);
    const group = ((der[i] ?? 0) << 16) | ((der[i + 1] ?? 0) << 8) | (der[i + 2] ?? 0);
    for (let digit = 0; digit < 4; digit++) {
      if (i + digit > der.length) pem.write("=", at++);
      else pem[at++] = BASE64.charCodeAt((group >> (18 - 6 * digit)) & 63);
    }
  }
  return pem.subarray(0, at + pem.write(END, at));
}

function publicHalf(der: Uint8Array): KeyObject {
  return createPublicKey(createPrivateKey({ key: der as Buffer, format: "der", type: "pkcs8" }));
}

/**
 * The public half of the key that the next activation offers. The key is on disk before the server hears of it, so
 * that an activation whose answer was lost can be repeated; and apart from the key in use, which a refusal must not cost.
 */
export async function pendingKey(dataDir: string): Promise<KeyObject> {
  const file = authFile(dataDir, "pending_key.pem");
  const kept = existsSync(file) && (await withKeyBytes(file, publicHalf).catch(() => undefined));
  if (kept) return kept;
  const { publicKey, privateKey } = generateKeyPairSync("rsa", { modulusLength: 4096 });
  const der = privateKey.export({ format: "der", type: "pkcs8" });
  const pem = pemOfDer(der);
  try {
    writeAuthFile(dataDir, "pending_key.pem", pem, 0o600);
  } finally {
    der.fill(0);
    pem.fill(0);
  }
  return publicKey;
}
