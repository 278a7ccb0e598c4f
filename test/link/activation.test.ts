import { describe, expect, test } from "bun:test";
import { createPrivateKey, createPublicKey, generateKeyPairSync, X509Certificate } from "node:crypto";
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { activate } from "../../src/agent/link/activate.ts";
import { readIdentity } from "../../src/agent/link/identity.ts";
import { loadPrivateKey, withKeyBytes } from "../../src/agent/link/key.ts";
import { parseToken, printToken } from "../../src/protocol/trust.ts";
import { tempDir } from "../support/cleanup.ts";
import { miru } from "../support/miru.ts";
import { freePort, plantKey, testKey } from "../support/server.ts";
import { deploy, deviceOf, IDLE, jwtOf, linkOf, localServer, ok, robot, tokenFor } from "./fixtures.ts";

const server = await localServer();
const cli = (words, env = {}) => miru(words, { env: { ...server.env, ...env } });
const spki = (key) => createPublicKey(key).export({ format: "der", type: "spki" }).toString("base64");

function folder(keyNumber = 0) {
  const dir = tempDir();
  plantKey(dir, keyNumber);
  return dir;
}

describe("miru agent activate", () => {
  test("joins a new device with a key of its own, kept from other users", async () => {
    const token = await cli(["device", "token", "cart-01"]);
    expect(token).toEqual({ code: 0, stdout: expect.stringMatching(/^miruat_[\w-]+\n$/), stderr: "" });
    expect((await ok(server.api("GET", "/devices/cart-01"))).status).toBe("inactive");

    const dataDir = join(tempDir(), "new");
    const result = await cli(["agent", "activate", "--data-dir", dataDir], { MIRU_ACTIVATION_TOKEN: token.stdout });
    expect(result).toEqual({ code: 0, stdout: expect.stringContaining("Activated as cart-01"), stderr: "" });
    const auth = join(dataDir, "auth");
    const modes = readdirSync(auth).map((name) => [name, statSync(join(auth, name)).mode & 0o777]);
    expect(Object.fromEntries(modes)).toEqual({
      "identity.json": 0o640,
      "private_key.pem": 0o600,
      "public_key.pem": 0o640,
    });
    const pem = readFileSync(join(auth, "private_key.pem"), "utf8");
    const key = createPrivateKey(pem);
    expect(key.asymmetricKeyDetails.modulusLength).toBe(4096);
    expect(key.export({ type: "pkcs8", format: "pem" })).toBe(pem);
    await using link = linkOf({ dataDir });
    expect((await link.sync(IDLE)).device.name).toBe("cart-01");
  });

  test("says in one line what is wrong with a token, a folder or the server", async () => {
    const token = await tokenFor(server, "cart-02");
    const away = printToken("activation", { ...parseToken(token), servers: [`https://127.0.0.1:${await freePort()}`] });
    const file = join(tempDir({ file: "" }), "file");
    for (const [words, code, problem] of [
      [["--token", token.slice(0, -20)], 1, /^error: this is not a whole activation token.*\n$/],
      [["--token", away], 1, /^error: cannot reach https:.*can be tried again\.\n$/],
      [["--token", token, "--data-dir", file], 1, /^error: .*cannot write to the data folder.*\n$/],
      [[], 2, /give --token/],
    ]) {
      const result = await cli(["agent", "activate", "--data-dir", folder(), ...words]);
      expect(result).toMatchObject({ code, stderr: expect.stringMatching(problem) });
    }
  });

  test("takes the host name with a provisioning token", async () => {
    const { stdout: token } = await cli(["device", "token", "--provisioning"]);
    expect(token).toStartWith("mirupt_");
    const { stdout } = await cli(["agent", "activate", "--token", token, "--data-dir", folder(), "--json"]);
    expect(JSON.parse(stdout).name).toBe(hostname());
  });
});

describe("a token", () => {
  test("comes with the address and the fingerprint of the CA that is served publicly", async () => {
    const answer = await ok(server.api("POST", "/provisioning_tokens"));
    const served = await (await fetch(`${answer.server}/ca.pem`, { tls: server.tls })).text();
    const fingerprint = new X509Certificate(served).fingerprint256.replaceAll(":", "").toLowerCase();
    expect(answer).toMatchObject({ server: server.url, ca_fingerprint: fingerprint });
    expect(parseToken(answer.token)).toMatchObject({ ca: fingerprint, servers: [server.url] });
  });

  test("works once, also for two computers at the same moment", async () => {
    const token = await tokenFor(server, "once");
    const results = await Promise.allSettled([folder(0), folder(1)].map((dir) => activate(dir, token, "")));
    expect(results.map(({ status }) => status).sort()).toEqual(["fulfilled", "rejected"]);
    expect(results.find(({ reason }) => reason).reason.message).toContain("already used");
  });

  test("finishes an activation whose answer was lost, but not after the device is revoked", async () => {
    const token = await tokenFor(server, "lost");
    const body = { secret: parseToken(token).secret, public_key: spki(testKey()), name: "" };
    const lost = await ok(server.agentApi("/activate", body));
    expect(await activate(folder(), token, "")).toMatchObject({ deviceId: lost.device.id, keyId: lost.key_id });
    await ok(server.api("POST", "/devices/lost/revoke"));
    expect((await server.agentApi("/activate", body)).body.error.code).toBe("token_used");
  });

  test("expires, and a refusal costs a computer neither its identity nor its key", async () => {
    const { dataDir, keyId } = await robot(server, "kept");
    const { token } = await ok(server.api("POST", "/activation_tokens", { device: "late", expires_in_seconds: 60 }));
    plantKey(dataDir, 1);
    server.clock.aheadMs = 61_000;
    const refusal = await activate(dataDir, token, "").catch((cause) => cause);
    server.clock.aheadMs = 0;
    expect(refusal.message).toMatch(/^this token expired at .* Make a new one with miru device token\.$/);
    expect(readIdentity(dataDir).keyId).toBe(keyId);
    expect(readFileSync(join(dataDir, "auth/private_key.pem"), "utf8")).toBe(testKey(0));
  });

  test("is void once its device is revoked", async () => {
    const token = await tokenFor(server, "voided");
    await ok(server.api("POST", "/devices/voided/revoke"));
    await expect(activate(folder(), token, "")).rejects.toThrow("does not know this token");
  });

  test("is never sent to a server with another CA", async () => {
    const other = await localServer();
    const token = printToken("activation", { ...parseToken(await tokenFor(server, "wary")), servers: [other.url] });
    const dir = folder();
    await expect(activate(dir, token, "")).rejects.toThrow("is not the server that made this token");
    expect(existsSync(join(dir, "auth/identity.json"))).toBe(false);
    await other.stop();
  });

  test("is tried at each of its addresses", async () => {
    const ticket = parseToken(await tokenFor(server, "second"));
    const token = printToken("activation", {
      ...ticket,
      servers: [`https://127.0.0.1:${await freePort()}`, server.url],
    });
    expect((await activate(folder(), token, "")).server).toBe(server.url);
  });

  test("is not spent on a weak key", async () => {
    const token = await tokenFor(server, "weak");
    const weak = generateKeyPairSync("rsa", { modulusLength: 1024 }).privateKey;
    const body = { secret: parseToken(token).secret, public_key: spki(weak), name: "" };
    expect((await server.agentApi("/activate", body)).body.error.code).toBe("invalid_key");
    expect((await activate(folder(), token, "")).name).toBe("weak");
  });

  test("for provisioning takes a listed device, and cannot take over an activated one", async () => {
    const taken = await robot(server, "taken");
    const { device_id } = await ok(server.api("POST", "/activation_tokens", { device: "listed" }));
    const { token } = await ok(server.api("POST", "/provisioning_tokens"));
    for (const name of ["taken", taken.deviceId]) {
      await expect(activate(folder(1), token, name)).rejects.toThrow('"taken" is already activated');
    }
    await expect(activate(folder(1), token, "../up")).rejects.toThrow("../up");
    expect((await activate(folder(1), token, "listed")).deviceId).toBe(device_id);
    await expect(activate(folder(0), token, "another")).rejects.toThrow("already used");
  });
});

test("a replaced computer becomes the same device, with its deployment, and the old one is shut out", async () => {
  const old = await robot(server, "replaced");
  const oldJwt = await jwtOf(server, old);
  const { id } = await deploy(server, old.deviceId, "speed: 1.0\n");
  await ok(server.agentApi("/sync", { ...IDLE, current: { id, sequence: 1 } }, oldJwt));

  const spare = await robot(server, "replaced", 1);
  expect(spare.deviceId).toBe(old.deviceId);
  const { target } = await ok(server.agentApi("/sync", IDLE, await jwtOf(server, spare)));
  expect(target).toMatchObject({ id, files: [{ content: { text: "speed: 1.0\n" } }] });
  expect((await server.agentApi("/sync", IDLE, oldJwt)).status).toBe(401);
  await using link = linkOf(old);
  await expect(link.sync(IDLE)).rejects.toMatchObject({ kind: "revoked" });
  expect((await deviceOf(server, spare)).status).toBe("offline");
});

test("in memory the private key cannot be exported, and the bytes that held it are wiped", async () => {
  const { dataDir } = await robot(server, "careful");
  await expect(crypto.subtle.exportKey("pkcs8", await loadPrivateKey(dataDir))).rejects.toThrow();
  const der = createPrivateKey(testKey()).export({ type: "pkcs8", format: "der" });
  const bytes = await withKeyBytes(join(dataDir, "auth/private_key.pem"), (held) => {
    expect(der.equals(held)).toBe(true);
    return held;
  });
  expect(new Uint8Array(bytes.buffer).every((byte) => byte === 0)).toBe(true);
});

test("a missing, damaged or newer identity is told apart", async () => {
  const { dataDir } = await robot(server, "torn");
  expect(() => readIdentity(tempDir())).toThrow("is not activated");
  writeFileSync(join(dataDir, "auth/identity.json"), '{"format": 1, "device');
  expect(() => readIdentity(dataDir)).toThrow("is damaged");
  writeFileSync(join(dataDir, "auth/identity.json"), '{"format": 2}');
  expect(() => readIdentity(dataDir)).toThrow("newer miru");
});

test("1,000 robots behind one address activate together, and guessing from it is soon stopped", async () => {
  const site = await localServer();
  const frozen = site.ctx.now();
  site.ctx.now = () => frozen;
  const public_key = spki(testKey());
  const inTurns = async (total, work) => {
    const results = [];
    while (results.length < total) {
      results.push(...(await Promise.all(Array.from({ length: 50 }, (_, i) => work(results.length + i)))));
    }
    return results;
  };
  const tokens = await inTurns(1000, () => ok(site.api("POST", "/provisioning_tokens")));
  const send = async (secret, name) => (await site.agentApi("/activate", { secret, public_key, name })).status;
  const joined = await inTurns(1000, (i) => send(parseToken(tokens[i].token).secret, `robot-${i}`));
  expect(new Set(joined)).toEqual(new Set([200]));
  expect(new Set(await inTurns(2000, (i) => send(`guess-${i}`, "")))).toEqual(new Set([401]));
  expect(await send("one more", "")).toBe(429);
  await site.stop();
});
