import type { Endpoint } from "../server/hosts.ts";
import type { PublicHost } from "../server/site.ts";
import { UsageError } from "./command.ts";

function splitHost(text: string): PublicHost | undefined {
  const bareIPv6 = !text.startsWith("[") && text.split(":").length > 2;
  const [, name, port] = /^(\[[\da-f:.]+\]|[^\s:/@?#\\*[\]]+)(?::(\d+))?$/i.exec(bareIPv6 ? `[${text}]` : text) ?? [];
  const host = name && URL.parse(`https://${name}`)?.hostname.replace(/^\[|\]$/g, "");
  if (!host || Number(port ?? 0) > 65_535) return undefined;
  return port === undefined ? { host } : { host, port: Number(port) };
}

/** `HOST:PORT`; `:PORT` and `PORT` mean `defaultHost`. */
export function parseListen(flag: string, text: string, defaultHost = "0.0.0.0"): Endpoint {
  const { host, port } = splitHost(text.replace(/^:?(?=\d+$)/, `${defaultHost}:`)) ?? {};
  if (host && port !== undefined) return { host, port };
  throw new UsageError(`--${flag} takes HOST:PORT, such as 0.0.0.0:8443 or [::]:8443, not "${text}"`);
}

export function parsePublicHost(text: string): PublicHost {
  const host = splitHost(text.trim());
  if (host && host.port !== 0) return host;
  throw new UsageError(`--public-host takes a host name or address, with a port if need be, not "${text}"`);
}

export function parseHttpsUrl(what: string, text: string): string {
  const url = URL.parse(text);
  if (url?.protocol === "https:" && url.href === `${url.origin}/`) return url.origin;
  throw new UsageError(`${what} takes an address with no path, such as https://miru.example.com, not "${text}"`);
}
