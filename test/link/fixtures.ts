import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect, createServer, type Socket } from "node:net";
import { join } from "node:path";
import { parseEnv } from "node:util";
import { importPKCS8, SignJWT } from "jose";
import { activate } from "../../src/agent/link/activate.ts";
import { openLink } from "../../src/agent/link/open.ts";
import { AGENT_TLS_NAME, SIGNED } from "../../src/protocol/trust.ts";
import { startServer } from "../../src/server/serve.ts";
import { atEnd, tempDir } from "../support/cleanup.ts";
import { freePort, plantKey, testKey } from "../support/server.ts";

export const FILE = "/srv/miru/configs/drive.yaml";
export const IDLE = { agent_version: "0.1.0", current: null, have: [] };

/** A server in this process, so that a test can set its clock and look inside. */
export async function localServer(options = {}) {
  const dataDir = options.dataDir ?? tempDir();
  const clock = { aheadMs: 0 };
  const logged = [];
  const listen = options.listen ?? { host: "127.0.0.1", port: await freePort() };
  const running = await startServer({
    dataDir,
    listen,
    mqttListen: { host: "127.0.0.1", port: 0 },
    log: (level, message, fields) => logged.push({ level, message, ...fields }),
    now: () => new Date(Date.now() + clock.aheadMs),
    ...options,
  });
  atEnd(running.stop);
  const env = parseEnv(readFileSync(running.adminEnv, "utf8"));
  const ca = readFileSync(join(dataDir, "ca.pem"), "utf8");
  const tls = { ca, serverName: AGENT_TLS_NAME };
  const call = async (method, path, body, headers) => {
    const response = await fetch(`https://127.0.0.1:${listen.port}${path}`, {
      method,
      headers: { "Content-Type": "application/json", ...headers },
      body: body === undefined ? undefined : JSON.stringify(body),
      tls,
    });
    return { status: response.status, body: await response.json() };
  };
  return {
    ...running,
    dataDir,
    listen,
    clock,
    logged,
    env,
    ca,
    tls,
    api: (method, path, body?) => call(method, `/api/v1${path}`, body, { "X-API-Key": env.MIRU_API_KEY }),
    agentApi: (path, body, token?) =>
      call("POST", `/agent/v1${path}`, body, token && { Authorization: `Bearer ${token}` }),
  };
}

export async function ok(answer) {
  const { status, body } = await answer;
  if (status !== 200) throw new Error(`expected 200, found ${status}: ${JSON.stringify(body)}`);
  return body;
}

export async function tokenFor(server, name) {
  return (await ok(server.api("POST", "/activation_tokens", { device: name }))).token;
}

/** An activated data folder. */
export async function robot(server, name, keyNumber = 0) {
  const dataDir = tempDir();
  plantKey(dataDir, keyNumber);
  return { dataDir, keyNumber, ...(await activate(dataDir, await tokenFor(server, name), "unused")) };
}

export async function claimOf({ deviceId, keyId, keyNumber }, payload = {}) {
  const exp = Math.floor(Date.now() / 1000) + 120;
  return new SignJWT({ sub: deviceId, jti: randomUUID(), exp, ...payload })
    .setProtectedHeader({ alg: "RS256", typ: SIGNED.claim, kid: keyId })
    .sign(await importPKCS8(testKey(keyNumber), "RS256"));
}

export async function jwtOf(server, device) {
  return (await ok(server.agentApi("/token", { claim: await claimOf(device) }))).token;
}

export function linkOf({ dataDir }, options = {}) {
  const seen = { wakes: 0, states: [], logged: [] };
  const link = openLink({
    dataDir,
    onWake: () => seen.wakes++,
    onState: (connected) => seen.states.push(connected),
    log: (_level, message) => seen.logged.push(message),
    ...options,
  });
  atEnd(link.close);
  return Object.assign(link, { seen, [Symbol.asyncDispose]: link.close });
}

const SCHEMA = {
  type: "object",
  properties: { lights: { type: "boolean" }, mode: { type: "string" }, speed: { type: "number" } },
};
const releases = new WeakMap();

async function createRelease(server) {
  const known = (await ok(server.api("GET", "/releases?expand=config_schemas"))).data[0];
  if (known) return { release: known, schema: (await ok(server.api("GET", "/config_schemas"))).data[0] };
  await ok(server.api("POST", "/config_types", { name: "Drive", slug: "drive" }));
  const schema = await ok(
    server.api("POST", "/config_schemas", {
      config_type_ref: { slug: "drive" },
      language: "jsonschema",
      format: "json",
      documents: [{ name: "drive.json", data: JSON.stringify(SCHEMA) }],
      instance_format: "yaml",
      instance_slots: [{ key: "default", name: "Default", filepath: FILE, required: true }],
    }),
  );
  return {
    schema,
    release: await ok(server.api("POST", "/releases", { version: "1", config_schema_ids: [schema.id] })),
  };
}

export function releaseOf(server) {
  if (!releases.has(server)) releases.set(server, createRelease(server));
  return releases.get(server);
}

/** Gives a device a hand-made deployment of one YAML file. */
export async function deploy(server, deviceId, text, target_status = "deployed") {
  const { release, schema } = await releaseOf(server);
  const content = { format: "yaml", data: text };
  const instance = await ok(server.api("POST", "/config_instances", { config_schema_id: schema.id, content }));
  const body = { target_status, description: "test", release_id: release.id, device_id: deviceId };
  return ok(server.api("POST", "/deployments", { ...body, config_instance_ids: [instance.id] }));
}

export function deviceOf(server, { deviceId }) {
  return ok(server.api("GET", `/devices/${deviceId}`));
}

/** A stretch of network on loopback. While `silent`, it drops what it is given and closes nothing. */
export async function wire(listen, to) {
  const sockets = new Set<Socket>();
  const state = { silent: false };
  const server = createServer((near) => {
    const far = connect(to);
    for (const [from, onto] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(from);
      from.on("data", (data) => state.silent || onto.write(data)).on("error", () => {});
      from.on("close", () => state.silent || onto.end());
    }
  });
  await once(server.listen(listen), "listening");
  const close = () => {
    server.close();
    for (const socket of sockets) socket.destroy();
  };
  atEnd(close);
  return Object.assign(state, { close });
}
