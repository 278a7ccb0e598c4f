import { resolve } from "node:path";
import type { TLSOptions } from "bun";
import { type Address, AGENT_TLS_NAME } from "../protocol/trust.ts";
import type { DataFolder } from "./data-folder.ts";
import { type Endpoint, guessPublicHosts, httpsUrl, localHost } from "./hosts.ts";
import { ALWAYS, type Authority, issueCertificate, type KeyAndCert } from "./tls/authority.ts";
import { type OwnFiles, readCertificates, readOwnCertificate } from "./tls/own.ts";
import { renewCertificate } from "./tls/renew.ts";

/** With a port where it is not the one that the server listens on, as behind NAT. */
export interface PublicHost {
  readonly host: string;
  readonly port?: number;
}

export interface SiteOptions {
  readonly listen: Endpoint;
  readonly publicHosts?: readonly PublicHost[];
  /** The address of a reverse proxy that ends TLS, with no closing slash. */
  readonly proxyUrl?: string;
  readonly own?: OwnFiles;
  /** The CA of the own certificate or of the proxy's, where systems do not trust it already. */
  readonly caFile?: string;
}

/** The names and certificates by which the server is known. */
export interface Site {
  readonly agentCertificate: KeyAndCert;
  /** For the HTTPS listener, read or renewed at each call. */
  certificates(now: number): Promise<TLSOptions[]>;
  addresses(port: number): [Address, ...Address[]];
  /** For a client on this machine: where to connect, and the file to verify it by, if any. */
  localAccess(port: number): { readonly url: string; readonly caFile: string };
}

export async function openSite(options: SiteOptions, folder: DataFolder, authority: Authority): Promise<Site> {
  const { listen, proxyUrl, own, caFile } = options;
  const ownCertificate = own && readOwnCertificate(own);
  const ca = caFile && readCertificates(caFile).join("");
  const guessed = ownCertificate?.hosts.length ? ownCertificate.hosts.slice(0, 1) : guessPublicHosts(listen.host);
  const hosts = options.publicHosts?.length ? options.publicHosts : guessed.map((host): PublicHost => ({ host }));
  const names = [
    ...new Set([...hosts.map(({ host }) => host), localHost(listen.host), "localhost", "127.0.0.1", "::1"]),
  ];
  const agentCertificate = await issueCertificate(authority, [AGENT_TLS_NAME], ALWAYS);
  const urlOf = (port: number) => (host: PublicHost) => httpsUrl({ host: host.host, port: host.port ?? port });

  return {
    agentCertificate,
    async certificates(now) {
      const { key, cert } = own
        ? readOwnCertificate(own)
        : await renewCertificate(folder.serverCert, authority, names, now);
      // The first answers every name but the agents'.
      return [
        { key, cert },
        { ...agentCertificate, serverName: AGENT_TLS_NAME },
      ];
    },
    addresses(port) {
      if (proxyUrl) return [{ url: proxyUrl, proxy: { ca } }];
      return hosts.map(urlOf(port)).map((url) => ({ url })) as [Address, ...Address[]];
    },
    localAccess(port) {
      if (!own) return { url: httpsUrl({ host: localHost(listen.host), port }), caFile: folder.caCert };
      const trusted = caFile ?? (ownCertificate?.holdsRoot ? own.certFile : undefined);
      return { url: urlOf(port)(hosts[0] as PublicHost), caFile: trusted ? resolve(trusted) : "" };
    },
  };
}
