import { createPrivateKey, X509Certificate } from "node:crypto";
import { readFileSync } from "node:fs";
import { isIP } from "node:net";
import { certificatesIn } from "../../protocol/trust.ts";
import { replaceFile } from "../data-folder.ts";
import { type Authority, issueCertificate, type KeyAndCert } from "./authority.ts";

const DAY = 86_400_000;
/** With the day of backdating, within the 398 that browsers accept. */
const LIFETIME = 396 * DAY;
const RENEW_WITH_LEFT = 90 * DAY;

function covers(cert: X509Certificate, name: string): boolean {
  return (isIP(name) ? cert.checkIP(name) : cert.checkHost(name)) !== undefined;
}

function readIfFit(file: string, authority: Authority, names: readonly string[], now: number): KeyAndCert | undefined {
  try {
    const text = readFileSync(file, "utf8");
    const cert = `${certificatesIn(text)[0]}\n`;
    const key = text.slice(0, text.indexOf("-----BEGIN CERTIFICATE"));
    const parsed = new X509Certificate(cert);
    const fit =
      parsed.verify(new X509Certificate(authority.cert).publicKey) &&
      parsed.checkPrivateKey(createPrivateKey(key)) &&
      Date.parse(parsed.validFrom) <= now &&
      Date.parse(parsed.validTo) > now + RENEW_WITH_LEFT &&
      names.every((name) => covers(parsed, name));
    return fit ? { key, cert } : undefined;
  } catch {
    return undefined;
  }
}

/** The certificate for people and scripts. It is kept while it fits, since browsers remember an exception for it. */
export async function renewCertificate(
  file: string,
  authority: Authority,
  names: readonly string[],
  now: number,
): Promise<KeyAndCert> {
  const kept = readIfFit(file, authority, names, now);
  if (kept) return kept;
  const validity = { notBefore: new Date(now - DAY), notAfter: new Date(now + LIFETIME) };
  const made = await issueCertificate(authority, names, validity);
  replaceFile(file, made.key + made.cert, 0o600);
  return made;
}
