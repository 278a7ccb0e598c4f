import { readFileSync } from "node:fs";
import { InputError } from "../../document/problem.ts";
import type { Address } from "../../protocol/trust.ts";
import { authFile, writeAuthFile } from "./auth-folder.ts";

/** Who this computer is, and whom it trusts. It holds no secret. */
export interface Identity {
  readonly deviceId: string;
  readonly name: string;
  /** The first of `addresses`. */
  readonly server: string;
  readonly keyId: string;
  /** The server's CA certificate, in PEM. */
  readonly ca: string;
  /** The one that answered last comes first. */
  readonly addresses: readonly Address[];
}

const FORMAT = 1;

interface Stored {
  readonly format: number;
  readonly device_id: string;
  readonly name: string;
  readonly key_id: string;
  readonly ca: string;
  readonly addresses: readonly Address[];
}

function parse(text: string): Stored | undefined {
  try {
    const stored = JSON.parse(text) as Stored;
    if (stored.format > FORMAT) return stored;
    const texts = [stored.device_id, stored.name, stored.key_id, stored.ca, stored.addresses[0]?.url];
    return texts.every((field) => typeof field === "string") ? stored : undefined;
  } catch {
    return undefined;
  }
}

export function readIdentity(dataDir: string): Identity {
  const file = authFile(dataDir, "identity.json");
  let text: string;
  try {
    text = readFileSync(file, "utf8");
  } catch (cause) {
    const { code } = cause as NodeJS.ErrnoException;
    if (code !== "ENOENT") throw new InputError(`cannot be read (${code}). Run as the user who owns it.`, { file });
    throw new InputError("this computer is not activated. Run miru agent activate --token TOKEN.", { file: dataDir });
  }
  const stored = parse(text);
  if (!stored) throw new InputError("is damaged. Run miru agent activate with a new token.", { file });
  if (stored.format > FORMAT) throw new InputError("was written by a newer miru. Run that version.", { file });
  const { device_id: deviceId, name, key_id: keyId, ca, addresses } = stored;
  return { deviceId, name, server: (addresses[0] as Address).url, keyId, ca, addresses };
}

export function writeIdentity(
  dataDir: string,
  { deviceId, name, keyId, ca, addresses }: Omit<Identity, "server">,
): void {
  const stored: Stored = { format: FORMAT, device_id: deviceId, name, key_id: keyId, ca, addresses };
  writeAuthFile(dataDir, "identity.json", `${JSON.stringify(stored, null, 2)}\n`, 0o640);
}
