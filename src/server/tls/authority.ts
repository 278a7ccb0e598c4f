import { createPrivateKey, X509Certificate as NodeCertificate } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { isIP } from "node:net";
import type { JsonGeneralName } from "@peculiar/x509";
import { exportPKCS8, importPKCS8 } from "jose";
import { InputError } from "../../document/problem.ts";
import { fingerprintOf } from "../../protocol/trust.ts";
import { type DataFolder, replaceFile } from "../data-folder.ts";

export interface Authority {
  /** PEM. */
  readonly cert: string;
  readonly fingerprint: string;
  readonly key: CryptoKey;
}

/** Both in PEM. */
export interface KeyAndCert {
  readonly key: string;
  readonly cert: string;
}

export interface Validity {
  readonly notBefore: Date;
  readonly notAfter: Date;
}

/** Holds whatever a robot's clock says. The end is RFC 5280's way to write "no expiry". */
export const ALWAYS: Validity = {
  notBefore: new Date("1969-01-01T00:00:00Z"),
  notAfter: new Date("9999-12-31T23:59:59Z"),
};

const ALGORITHM = { name: "ECDSA", namedCurve: "P-256", hash: "SHA-256" } as const;

/** The library needs the polyfill as it loads, and Bun runs CommonJS dependencies before a static import of it. */
async function loadX509(): Promise<typeof import("@peculiar/x509")> {
  await import("@abraham/reflection");
  return import("@peculiar/x509");
}

function newKeys(): Promise<CryptoKeyPair> {
  return crypto.subtle.generateKey(ALGORITHM, true, ["sign", "verify"]);
}

async function createAuthority(folder: DataFolder): Promise<void> {
  const x509 = await loadX509();
  const keys = await newKeys();
  const cert = await x509.X509CertificateGenerator.createSelfSigned({
    // Browsers confuse two CAs of one name.
    name: `CN=miru CA ${crypto.randomUUID().slice(0, 8)}`,
    ...ALWAYS,
    keys,
    signingAlgorithm: ALGORITHM,
    extensions: [
      new x509.BasicConstraintsExtension(true, 0, true),
      new x509.KeyUsagesExtension(x509.KeyUsageFlags.keyCertSign | x509.KeyUsageFlags.digitalSignature, true),
      await x509.SubjectKeyIdentifierExtension.create(keys.publicKey),
    ],
  });
  replaceFile(folder.caKey, await exportPKCS8(keys.privateKey), 0o600);
  replaceFile(folder.caCert, `${cert.toString("pem")}\n`, 0o644);
}

/** A new CA would shut out every robot, so one is made only while none `isTrusted`. */
export async function openAuthority(folder: DataFolder, isTrusted: boolean): Promise<Authority> {
  if (!isTrusted && !existsSync(folder.caCert)) await createAuthority(folder);
  try {
    const [cert, key] = [readFileSync(folder.caCert, "utf8"), readFileSync(folder.caKey, "utf8")];
    if (!new NodeCertificate(cert).checkPrivateKey(createPrivateKey(key))) throw new Error("they are not a pair");
    return { cert, fingerprint: fingerprintOf(cert), key: await importPKCS8(key, "ES256") };
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException;
    throw new InputError(
      `cannot read the CA from ca.pem and ca-key.pem (${code ?? message}). Restore both from a backup: robots trust no other.`,
      { file: folder.path },
    );
  }
}

export async function issueCertificate(
  authority: Authority,
  names: readonly string[],
  validity: Validity,
): Promise<KeyAndCert> {
  const x509 = await loadX509();
  const issuer = new x509.X509Certificate(authority.cert);
  const keys = await newKeys();
  const cert = await x509.X509CertificateGenerator.create({
    subject: "CN=miru server",
    issuer: issuer.subjectName,
    ...validity,
    publicKey: keys.publicKey,
    signingKey: authority.key,
    signingAlgorithm: ALGORITHM,
    extensions: [
      new x509.BasicConstraintsExtension(false, undefined, true),
      new x509.KeyUsagesExtension(x509.KeyUsageFlags.digitalSignature, true),
      new x509.ExtendedKeyUsageExtension([x509.ExtendedKeyUsage.serverAuth]),
      new x509.SubjectAlternativeNameExtension(
        names.map((value): JsonGeneralName => ({ type: isIP(value) ? "ip" : "dns", value })),
      ),
      await x509.SubjectKeyIdentifierExtension.create(keys.publicKey),
      await x509.AuthorityKeyIdentifierExtension.create(issuer.publicKey),
    ],
  });
  return { key: `${await exportPKCS8(keys.privateKey)}\n`, cert: `${cert.toString("pem")}\n` };
}
