import { type Address, AGENT_TLS_NAME } from "../../protocol/trust.ts";
import { hashOf } from "../store/contents.ts";

function quoted(url: string): string {
  return `'${url.replaceAll("'", "%27")}'`;
}

/** Hashes the whole file: a hash of its first certificate would let a second one slip in. */
function fetchPinned(url: string, file: string, pem: string): string[] {
  return [`curl -fsSkO ${quoted(`${url}/${file}`)}`, `echo '${hashOf(pem)}  ${file}' | sha256sum -c`];
}

function fetchScript({ url, proxy }: Address, ca: string): { steps: string[]; trust: string[] } {
  const script = quoted(`${url}/install.sh`);
  if (proxy && !proxy.ca) return { steps: [`curl -fsSO ${script}`], trust: [] };
  // `--capath .` takes the system's CAs out.
  if (proxy?.ca) {
    const fetch = `curl -fsSO --cacert proxy-ca.pem --capath . ${script}`;
    return { steps: [...fetchPinned(url, "proxy-ca.pem", proxy.ca), fetch], trust: ["--proxy-ca", "proxy-ca.pem"] };
  }
  const { hostname, port } = new URL(url);
  const target = quoted(`::${hostname}:${port || 443}`);
  const fetch = `curl -fsSO --cacert ca.pem --capath . --connect-to ${target} https://${AGENT_TLS_NAME}/install.sh`;
  return { steps: [...fetchPinned(url, "ca.pem", ca), fetch], trust: ["--ca", "ca.pem"] };
}

/**
 * One line for a robot's shell. It believes only the CA whose hash it carries, and fetches the script and the
 * executable over TLS verified by that CA. The token goes by a pipe, which keeps it out of the process list.
 */
export function installCommand(address: Address, ca: string, token: string): string {
  const { steps, trust } = fetchScript(address, ca);
  const install = ["sh install.sh agent --server", quoted(address.url), ...trust, "--token -"].join(" ");
  const scratch = ["d=$(mktemp -d)", `trap 'rm -r "$d"' EXIT`, 'cd "$d"'];
  return `(${[...scratch, ...steps, `echo ${token} | ${install}`].join(" && ")})`;
}
