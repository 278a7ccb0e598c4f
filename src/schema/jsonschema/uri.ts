import { posix } from "node:path";

/** Room above the root for names that start with `../`. */
const FILE_BASE = `miru-file://${"/-".repeat(64)}/`;

export function isRelative(address: string): boolean {
  return !/^([a-z][a-z0-9+.-]*:|\/)/i.test(address);
}

/** A document whose name is an absolute address is known by that address. */
export function uriOfFile(name: string): string {
  if (/^[a-z][a-z0-9+.-]*:\/\//i.test(name)) return resolveUri(name, FILE_BASE) ?? name;
  return resolveUri(`./${posix.normalize(name).split("/").map(encodeURIComponent).join("/")}`, FILE_BASE) as string;
}

export function resolveUri(address: string, base: string): string | undefined {
  return address ? (URL.parse(address, base) ?? URL.parse(address))?.href : base;
}

/** A stray `%` stands for itself. */
export function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

export function splitFragment(reference: string): [address: string, fragment: string] {
  const at = reference.indexOf("#");
  return at < 0 ? [reference, ""] : [reference.slice(0, at), decode(reference.slice(at + 1))];
}
