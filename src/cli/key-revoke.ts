import { didYouMean } from "../document/nearest.ts";
import { InputError } from "../document/problem.ts";
import type { ApiKey } from "../protocol/api-key.ts";
import { connect } from "./client.ts";
import { command, jsonFlag } from "./command.ts";
import { print, printJson } from "./output.ts";

function pickKey(keys: readonly ApiKey[], idOrName: string): ApiKey {
  const named = keys.filter(({ id, name }) => id === idOrName || name === idOrName);
  const active = named.filter(({ status }) => status === "active");
  if (active.length > 1) {
    throw new InputError(`several keys are called "${idOrName}". Give an id: ${active.map(({ id }) => id).join(", ")}`);
  }
  const key = active[0] ?? named[0];
  if (key) return key;
  // Someone may paste the secret itself, which must not reach a CI log.
  if (idOrName.startsWith("miru_key_"))
    throw new InputError("expected a key's id or name, not its secret: see miru key list");
  throw new InputError(
    `there is no key "${idOrName}"${didYouMean(
      idOrName,
      keys.map(({ name }) => name),
    )}`,
  );
}

export default command({
  description: "Revoke an API key; it stops working at once",
  example: "miru key revoke ci",
  args: { key: { type: "positional", required: true, description: "Its id or name" }, json: jsonFlag },
  async run({ args }) {
    const client = connect();
    const { id } = pickKey(await client.all<ApiKey>("/api_keys"), args.key);
    const key = await client.send<ApiKey>("POST", `/api_keys/${id}/revoke`);
    if (args.json) printJson(key);
    else print(`Revoked the key "${key.name}" (${key.id}).`);
  },
});
