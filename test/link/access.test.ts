import { describe, expect, test } from "bun:test";
import { once } from "node:events";
import { connect } from "node:tls";
import { connectAsync } from "mqtt";
import { activate } from "../../src/agent/link/activate.ts";
import { AGENT_TLS_NAME, topicOf } from "../../src/protocol/trust.ts";
import { miru } from "../support/miru.ts";
import { plantKey } from "../support/server.ts";
import { until } from "../support/until.ts";
import { claimOf, deploy, deviceOf, IDLE, jwtOf, linkOf, localServer, ok, robot, tokenFor } from "./fixtures.ts";

const server = await localServer();
const [mine, theirs] = [await robot(server, "mine", 0), await robot(server, "theirs", 1)];
const codeOf = async (claim) => (await server.agentApi("/token", { claim })).body.error?.code;
const inSeconds = (seconds) => ({ exp: Math.floor(Date.now() / 1000) + seconds });
const broker = { host: "127.0.0.1", port: server.mqttPort, ca: server.ca, servername: AGENT_TLS_NAME };

function mqtt(clientId, password, options = {}) {
  const all = { ...broker, protocol: "mqtts", clientId, username: clientId, password, reconnectPeriod: 0, ...options };
  return connectAsync(all, undefined, false);
}

describe("a claim is refused", () => {
  test("when it is replayed, also after a restart", async () => {
    const first = await localServer();
    const claim = await claimOf(await robot(first, "replayed"));
    const both = await Promise.all([1, 2].map(() => first.agentApi("/token", { claim })));
    expect(both.map(({ body }) => body.error?.code).sort()).toEqual(["claim_replayed", undefined]);
    await first.stop();
    const second = await localServer({ dataDir: first.dataDir });
    expect((await second.agentApi("/token", { claim })).body.error.code).toBe("claim_replayed");
    await ok(second.agentApi("/sync", IDLE, both.find(({ status }) => status === 200).body.token));
    await second.stop();
  });

  test("when it has expired, lasts too long or never expires", async () => {
    expect(await codeOf(await claimOf(mine, inSeconds(-1)))).toBe("claim_expired");
    expect(await codeOf(await claimOf(mine, inSeconds(3600)))).toBe("claim_expired");
    expect(await codeOf(await claimOf(mine, { exp: undefined }))).toBe("claim_invalid");
  });

  test("when another key signed it, it names another device, or it has no nonce or no signature", async () => {
    expect(await codeOf(await claimOf({ ...theirs, keyNumber: mine.keyNumber }))).toBe("claim_invalid");
    expect(await codeOf(await claimOf(mine, { sub: theirs.deviceId }))).toBe("claim_invalid");
    expect(await codeOf(await claimOf(mine, { jti: undefined }))).toBe("claim_invalid");
    const [header, payload] = (await claimOf(mine)).split(".");
    const none = Buffer.from(Buffer.from(header, "base64url").toString().replace("RS256", "none"));
    expect(await codeOf(`${none.toString("base64url")}.${payload}.`)).toBe("claim_invalid");
    expect(await codeOf("nonsense")).toBe("claim_invalid");
  });
});

describe("a device's token", () => {
  test("is needed, expires, and opens nothing of the Platform API", async () => {
    const jwt = await jwtOf(server, mine);
    for (const wrong of [undefined, server.env.MIRU_API_KEY, await claimOf(mine)]) {
      expect((await server.agentApi("/sync", IDLE, wrong)).status).toBe(401);
      expect((await server.agentApi("/pull", { digest: "sha256:0" }, wrong)).status).toBe(401);
    }
    const headers = { Authorization: `Bearer ${jwt}` };
    expect((await fetch(`${server.url}/api/v1/devices`, { headers, tls: server.tls })).status).toBe(401);
    expect((await server.agentApi("/sync", IDLE, jwt)).status).toBe(200);
    server.clock.aheadMs = 3_602_000;
    const late = await server.agentApi("/sync", IDLE, jwt);
    server.clock.aheadMs = 0;
    expect(late.status).toBe(401);
  });

  test("gets nothing of another device's config, and cannot report for it", async () => {
    const padding = "# a long comment that both files share\n".repeat(10);
    const secret = await deploy(server, theirs.deviceId, `${padding}mode: secret\n`);
    const { target } = await ok(server.agentApi("/sync", IDLE, await jwtOf(server, theirs)));
    const own = await deploy(server, mine.deviceId, `${padding}mode: plain\n`);
    const request = {
      ...IDLE,
      known_id: secret.id,
      have: [target.files[0].hash],
      reports: [{ deployment_id: secret.id, state: "failed" }],
    };
    const answer = await ok(server.agentApi("/sync", request, await jwtOf(server, mine)));
    expect(answer.target.id).toBe(own.id);
    expect(answer.target.files[0].content).toEqual({ text: `${padding}mode: plain\n` });
    expect((await ok(server.api("GET", `/deployments/${secret.id}`))).status).toBe("queued");
    await ok(server.agentApi("/sync", { ...IDLE, current: { id: own.id, sequence: 1 } }, await jwtOf(server, mine)));
    const pull = { digest: target.files[0].schema_digest };
    const pulled = await ok(server.agentApi("/pull", pull, await jwtOf(server, mine)));
    expect(pulled.file.content.text).toEndWith("mode: plain\n");
  });

  test("connects to the broker only as its own device, and leaves no will or session there", async () => {
    const jwt = await jwtOf(server, mine);
    await expect(mqtt(theirs.deviceId, jwt)).rejects.toThrow("Not authorized");
    await expect(mqtt(mine.deviceId, "guess")).rejects.toThrow("Not authorized");
    const will = { topic: topicOf(theirs.deviceId, "sync"), payload: "" };
    for (const options of [{ will }, { clean: false }]) {
      await expect(mqtt(mine.deviceId, jwt, options)).rejects.toThrow(/Couldn't connect|ECONNRESET/);
    }
  });

  test("subscribes to no topic but its own", async () => {
    const client = await mqtt(mine.deviceId, await jwtOf(server, mine));
    for (const topic of [topicOf(theirs.deviceId, "sync"), "devices/+/sync", "#", "$SYS/#"]) {
      await expect(client.subscribeAsync(topic)).rejects.toThrow("Subscribe error");
    }
    expect(await client.subscribeAsync(topicOf(mine.deviceId, "sync"))).toMatchObject([{ qos: 0 }]);
    await client.endAsync(true);
  });

  test("is cut off for publishing to another device's topics", async () => {
    await using link = linkOf(theirs);
    await until("the other device to connect", () => link.state().transport === "mqtt");
    const { wakes } = link.seen;
    for (const name of ["sync", "pong"]) {
      const client = await mqtt(mine.deviceId, await jwtOf(server, mine));
      client.on("error", () => {}).publish(topicOf(theirs.deviceId, name), "");
      await until("the broker to hang up", () => !client.connected);
    }
    expect((await ok(server.api("POST", "/devices/theirs/ping", { timeout_nanos: 10e9 }))).code).toBe("success");
    expect(link.seen.wakes).toBe(wakes);
  });
});

test("the broker hangs up on the header of a huge packet, without waiting for its body", async () => {
  const socket = connect(broker).on("error", () => {});
  await once(socket, "secureConnect");
  socket.resume().write(Buffer.from([0x10, 0xff, 0xff, 0xff, 0x7f]));
  await until("the broker to hang up before its 30 s are over", () => socket.destroyed, 25_000);
  expect(socket.bytesRead).toBe(0);
});

test("revoking closes the MQTT session and voids the token; a new activation lets the running agent back in", async () => {
  const device = await robot(server, "stolen");
  const jwt = await jwtOf(server, device);
  await using link = linkOf(device);
  await until("it to be online", async () => (await deviceOf(server, device)).status === "online");

  const revoked = await miru(["device", "revoke", "stolen", "-m", "Left the yard"], { env: server.env });
  expect(revoked).toMatchObject({ code: 0, stdout: expect.stringContaining("Revoked stolen") });
  await until("the session to close", () => !link.state().connected);
  await expect(link.sync(IDLE)).rejects.toMatchObject({ kind: "revoked", status: 401 });
  await expect(mqtt(device.deviceId, jwt)).rejects.toThrow("Not authorized");
  expect((await deviceOf(server, device)).status).toBe("inactive");
  const audit = await ok(server.api("GET", `/audit?device_id=${device.deviceId}`));
  expect(audit.data).toContainEqual(expect.objectContaining({ action: "device.revoked", message: "Left the yard" }));

  plantKey(device.dataDir, 1);
  await activate(device.dataDir, await tokenFor(server, "stolen"), "");
  await until("a sync", () => link.sync(IDLE));
  await until("the session to open", () => link.state().transport === "mqtt");
  expect((await server.agentApi("/sync", IDLE, jwt)).status).toBe(401);
});

test("an archived device is shut out until it is restored", async () => {
  await using link = linkOf(await robot(server, "retired"));
  await until("the session to open", () => link.state().transport === "mqtt");
  await ok(server.api("POST", "/devices/retired/archive"));
  await until("the session to close", () => !link.state().connected);
  await expect(link.sync(IDLE)).rejects.toMatchObject({ kind: "revoked", code: "device_archived" });
  await ok(server.api("POST", "/devices/retired/restore"));
  expect((await until("a sync", () => link.sync(IDLE))).device.name).toBe("retired");
});
