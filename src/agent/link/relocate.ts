import { InputError } from "../../document/problem.ts";
import { readIdentity, writeIdentity } from "./identity.ts";
import { requestText, trustFor } from "./request.ts";

/** Adds an address, once the device's own server has answered there. A running agent finds it at its next attempt. */
export async function relocate(dataDir: string, url: string): Promise<void> {
  const identity = readIdentity(dataDir);
  await requestText({ url: `${url}/healthz`, trust: trustFor({ url }, identity.ca) }).catch(({ message }: Error) => {
    throw new InputError(`${message}. Nothing was changed.`);
  });
  writeIdentity(dataDir, { ...identity, addresses: [{ url }, ...identity.addresses.filter((old) => old.url !== url)] });
}
