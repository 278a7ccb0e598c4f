// Does what test/sdk/driver.ts asks, through the TypeScript SDK.
import { createInterface } from "node:readline";
import * as miru from "miru-config";

const holds = [];
let config;
let watch;

const say = (...fields) => console.log(fields.join("\x1f").replaceAll("\n", "\x1e"));

async function follow(signal) {
  for await (const change of config.watch({ signal, onError: (error) => say("problem", error.code, error.message) })) {
    config = change.config;
    say("change", ...change.changed);
  }
}

const READERS = {
  type: (param) => [param.type],
  path: (param) => [param.path],
  bool: (param) => [param.asBool()],
  int: (param) => [param.asBigInt()],
  uint: (param) => [param.asBigInt()],
  number: (param) => [param.asInt()],
  float: (param) => [Object.is(param.asFloat(), -0) ? "-0" : param.asFloat()],
  string: (param) => [param.asString()],
  list: (param) => param.asList().map((item) => item.path),
  map: (param) => [...param.asMap().keys()],
};

const COMMANDS = {
  async file(schema, instance) {
    config = await miru.fromFile(schema, instance);
  },
  async agent(schema, configType, slot, socket, wait) {
    const options = { configType: configType || undefined, slot: slot || undefined, socket, waitSeconds: Number(wait) };
    config = await (schema ? miru.fromAgent(schema, options) : miru.fromAgent(options));
  },
  about() {
    const names = "configType slot filepath schemaDigest source content deploymentId localEdit awaitingConfirmation";
    return [...names.split(" ").map((name) => config[name]), ...config.warnings];
  },
  has: (path) => [config.has(path)],
  get: (reader, ...paths) => READERS[reader](paths.reduce((param, path) => param.param(path), config)),
  watch() {
    const abort = new AbortController();
    watch = { abort, done: follow(abort.signal) };
  },
  async unwatch() {
    watch.abort.abort();
    await watch.done;
  },
  async hold(name, ttl, reason) {
    holds.push(await (config ?? miru).hold(name, { ttlSeconds: Number(ttl), reason: reason || undefined }));
    return [holds.at(-1).deploymentId, holds.at(-1).checking];
  },
  held: () => [holds.at(-1).held],
  release: () => holds.pop()[Symbol.asyncDispose](),
  healthy: async () => [await config.reportHealthy()],
  unhealthy: async (message) => [await config.reportUnhealthy(message)],
};

for await (const line of createInterface({ input: process.stdin })) {
  const [command, ...args] = line.split("\x1f");
  try {
    say("ok", ...((await COMMANDS[command](...args)) ?? []));
  } catch (error) {
    if (!(error instanceof miru.MiruError)) throw error;
    say("error", error.code, error.message);
  }
}
