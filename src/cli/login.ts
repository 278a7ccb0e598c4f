import { existsSync, mkdirSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { InputError } from "../document/problem.ts";
import type { Principal } from "../protocol/user.ts";
import { connect } from "./client.ts";
import { command, jsonFlag, UsageError } from "./command.ts";
import { type Credentials, credentialsFile, readCaCert, serverAddress } from "./credentials.ts";
import { readEnvFile } from "./env-file.ts";
import { print, printJson, say } from "./output.ts";
import { readSecret } from "./read-secret.ts";

function readAdminEnv(file: string): Record<string, string | undefined> {
  const env = readEnvFile(file);
  const missing = ["MIRU_SERVER", "MIRU_API_KEY"].find((name) => !env[name]);
  if (missing) throw new InputError(`expected a line ${missing}=…, as in a server's admin.env`, { file });
  // A copy on another machine names a path on the server; the certificate was then copied along with it.
  const beside = env.MIRU_CA_CERT && !existsSync(env.MIRU_CA_CERT) && join(dirname(file), basename(env.MIRU_CA_CERT));
  return beside && existsSync(beside) ? { ...env, MIRU_CA_CERT: beside } : env;
}

function save(file: string, credentials: Credentials): void {
  const draft = `${file}.${process.pid}`;
  try {
    mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
    rmSync(draft, { force: true });
    writeFileSync(draft, `${JSON.stringify(credentials, null, 2)}\n`, { mode: 0o600, flag: "wx" });
    renameSync(draft, file);
  } catch (cause) {
    throw new InputError(`cannot be written (${(cause as NodeJS.ErrnoException).code})`, { file });
  }
}

export default command({
  description: "Check an API key against a server, and keep both for later commands",
  example: "miru login /var/lib/miru-server/admin.env\nmiru login https://miru.example.com:8443 --ca-cert ca.pem",
  args: {
    server: { type: "positional", required: false, description: "The server's address, or its admin.env file" },
    "env-file": { type: "string", valueHint: "FILE", description: "An admin.env, where SERVER gives another address" },
    "ca-cert": {
      type: "string",
      valueHint: "FILE",
      description: "The server's ca.pem, unless it has a public certificate",
    },
    json: jsonFlag,
  },
  async run({ args }) {
    const { server: given = "" } = args;
    const isFile =
      !given.includes("://") && (given.endsWith(".env") || statSync(given || ".", { throwIfNoEntry: false })?.isFile());
    const envFile = isFile ? given : args["env-file"];
    const env = envFile ? readAdminEnv(envFile) : process.env;
    const address = (!isFile && given) || env.MIRU_SERVER;
    if (!address) throw new UsageError("missing SERVER: an address, or the path of the server's admin.env");
    const server = serverAddress(address);
    // What the environment holds for one server is not sent to another.
    const known = envFile || !env.MIRU_SERVER || serverAddress(env.MIRU_SERVER) === server ? env : {};
    const ca = args["ca-cert"] ?? known.MIRU_CA_CERT;
    const caCert = ca ? readCaCert(ca) : undefined;
    const apiKey = (known.MIRU_API_KEY || (await readSecret("API key"))).trim();
    if (!/^[!-~]+$/.test(apiKey)) throw new InputError("expected an API key such as miru_key_…, with no spaces in it");

    const credentials = { server, apiKey, caCert };
    const principal = await connect(credentials).get<Principal>("/principal");
    save(credentialsFile(process.env), credentials);
    if (args.json) printJson({ server, ...principal });
    else print(`Logged in to ${server} with the key "${principal.name}".`);
    const { MIRU_API_KEY: override } = process.env;
    if (override && override !== apiKey) say("warning: MIRU_API_KEY is set, and wins over this login");
  },
});
