import { existsSync, readFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { InputError } from "../document/problem.ts";

export interface Credentials {
  /** With no closing slash. */
  readonly server: string;
  readonly apiKey: string;
  /** PEM. */
  readonly caCert?: string | undefined;
}

/** Where `miru login` keeps a `Credentials`. */
export function credentialsFile(env: NodeJS.ProcessEnv): string {
  return join(env.XDG_CONFIG_HOME || join(env.HOME || homedir(), ".config"), "miru", "credentials.json");
}

export function serverAddress(text: string): string {
  const url = URL.parse(text.includes("://") ? text : `https://${text}`);
  if (!url || !/^https?:$/.test(url.protocol)) {
    throw new InputError(`"${text}" is not a server address such as https://miru.example.com:8443`);
  }
  return `${url.origin}${url.pathname.replace(/(\/api\/v1)?\/*$/, "")}`;
}

/** Takes a file's path or the PEM text itself. */
export function readCaCert(pathOrPem: string): string {
  if (pathOrPem.includes("-----BEGIN")) return pathOrPem;
  try {
    return readFileSync(pathOrPem, "utf8");
  } catch (cause) {
    throw new InputError(`cannot read the CA certificate (${(cause as NodeJS.ErrnoException).code})`, {
      file: pathOrPem,
    });
  }
}

function readSaved(file: string): Credentials | undefined {
  if (!existsSync(file)) return undefined;
  try {
    return JSON.parse(readFileSync(file, "utf8")) as Credentials;
  } catch {
    throw new InputError("cannot be read. Run miru login again.", { file });
  }
}

/** The environment wins over a login. A saved key is only ever sent to the server that it was saved for. */
export function readCredentials(env: NodeJS.ProcessEnv): Credentials {
  const saved = env.MIRU_SERVER && env.MIRU_API_KEY && env.MIRU_CA_CERT ? undefined : readSaved(credentialsFile(env));
  const server = env.MIRU_SERVER ? serverAddress(env.MIRU_SERVER) : saved?.server;
  const login = saved?.server === server ? saved : undefined;
  const apiKey = env.MIRU_API_KEY || login?.apiKey;
  if (!server || !apiKey) {
    throw new InputError(
      "not logged in. Run miru login, or set MIRU_SERVER, MIRU_API_KEY and MIRU_CA_CERT from the server's admin.env.",
    );
  }
  return { server, apiKey, caCert: env.MIRU_CA_CERT ? readCaCert(env.MIRU_CA_CERT) : login?.caCert };
}
