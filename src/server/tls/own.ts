import { createPrivateKey, X509Certificate } from "node:crypto";
import { readFileSync } from "node:fs";
import { decodeText } from "../../document/decode.ts";
import { InputError } from "../../document/problem.ts";
import { certificatesIn } from "../../protocol/trust.ts";
import type { KeyAndCert } from "./authority.ts";

export interface OwnFiles {
  readonly certFile: string;
  readonly keyFile: string;
}

export interface OwnCertificate extends KeyAndCert {
  /** The names and addresses that it lists, without wildcards. */
  readonly hosts: readonly string[];
  /** Whether the file ends in its own root, and so can serve a client as the CA. */
  readonly holdsRoot: boolean;
}

function readPem<T>(file: string, expected: string, parse: (text: string) => T): T {
  try {
    return parse(decodeText(readFileSync(file), file).replace(/\r\n?/g, "\n"));
  } catch (cause) {
    const { syscall, code } = cause as NodeJS.ErrnoException;
    throw new InputError(syscall ? `cannot be read (${code})` : `expected ${expected} in PEM format`, { file });
  }
}

/** Every certificate of a file, the first one first. */
export function readCertificates(file: string): [X509Certificate, ...X509Certificate[]] {
  return readPem(file, "a certificate", (text) => {
    const [first = "", ...rest] = certificatesIn(text);
    return [new X509Certificate(first), ...rest.map((block) => new X509Certificate(block))];
  });
}

export function readOwnCertificate({ certFile, keyFile }: OwnFiles): OwnCertificate {
  const chain = readCertificates(certFile);
  const key = readPem(keyFile, "a private key with no passphrase", createPrivateKey);
  if (!chain[0].checkPrivateKey(key)) throw new InputError(`is not the key of ${certFile}`, { file: keyFile });
  const listed = (chain[0].subjectAltName ?? "").matchAll(/(?:DNS|IP Address):([\w.:-]+)/g);
  return {
    cert: chain.join(""),
    key: key.export({ type: "pkcs8", format: "pem" }) as string,
    hosts: Array.from(listed, ([, host]) => host as string),
    holdsRoot: chain.some((cert) => cert.subject === cert.issuer),
  };
}
