import { isIPv6 } from "node:net";
import { hostname, networkInterfaces } from "node:os";

export interface Endpoint {
  /** An IPv6 address has no brackets here. */
  readonly host: string;
  readonly port: number;
}

export function printEndpoint({ host, port }: Endpoint): string {
  return `${isIPv6(host) ? `[${host}]` : host}:${port}`;
}

export function httpsUrl(endpoint: Endpoint): string {
  return new URL(`https://${printEndpoint(endpoint)}`).origin;
}

function isWildcard(host: string): boolean {
  return host === "0.0.0.0" || host === "::";
}

/** How a program on this machine reaches a listener. */
export function localHost(listenHost: string): string {
  return isWildcard(listenHost) ? "localhost" : listenHost;
}

/** How other machines may reach a listener, where nobody said. Addresses come first, since they need no DNS. */
export function guessPublicHosts(listenHost: string): string[] {
  if (!isWildcard(listenHost)) return [listenHost];
  const addresses = Object.entries(networkInterfaces())
    .filter(([name]) => !/^(docker|br-|veth|virbr)/.test(name))
    .flatMap(([, list = []]) => list.filter(({ family, internal }) => family === "IPv4" && !internal))
    .map(({ address }) => address);
  if (addresses.length === 0) return ["localhost"];
  const name = hostname().toLowerCase();
  return [...addresses.slice(0, 3), ...(/^[a-z0-9.-]+$/.test(name) ? [name] : [])];
}
