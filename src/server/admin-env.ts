import { existsSync, readFileSync } from "node:fs";
import { SYSTEM } from "./audit/record.ts";
import type { Context } from "./context.ts";
import { replaceFile } from "./data-folder.ts";
import { createApiKey } from "./keys/create.ts";
import { hashOf } from "./store/contents.ts";
import { getSetting, putSetting } from "./store/settings.ts";
import { transaction } from "./store/transaction.ts";

const KEY_HASH = "admin_env_key_hash";

/** Quoted only where a shell needs it, since Docker's --env-file would keep the quotes. */
function quoted(value: string): string {
  return /^[\w@%+=:,./[\]-]*$/.test(value) ? value : `'${value.replaceAll("'", "'\\''")}'`;
}

function createAdminKey(ctx: Context): string {
  return transaction(ctx, () => {
    const cause = { actor: SYSTEM, message: "The key in admin.env" };
    const { secret } = createApiKey(ctx, cause, { name: "admin.env", scopes: ["*"] });
    putSetting(ctx, KEY_HASH, hashOf(secret));
    return secret;
  });
}

/** Keeps the file's key, revoked or not. A missing file, or one from another database, gets a new key. */
export function writeAdminEnv(ctx: Context, file: string, server: string, caCertFile: string): void {
  const before = existsSync(file) ? readFileSync(file, "utf8") : "";
  const kept = /^(?:export )?MIRU_API_KEY=['"]?([^\s'"]+)/m.exec(before)?.[1];
  const key = kept && hashOf(kept) === getSetting(ctx, KEY_HASH) ? kept : createAdminKey(ctx);
  const content = `MIRU_SERVER=${quoted(server)}\nMIRU_API_KEY=${key}\nMIRU_CA_CERT=${quoted(caCertFile)}\n`;
  if (content !== before) replaceFile(file, content, 0o600);
}
