import { expect, test } from "bun:test";
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { readIdentity } from "../../src/agent/link/identity.ts";
import { miru } from "../support/miru.ts";
import { freePort } from "../support/server.ts";
import { until } from "../support/until.ts";
import { deploy, deviceOf, IDLE, linkOf, localServer, ok, robot, wire } from "./fixtures.ts";

const server = await localServer();
const ping = (at, { deviceId }, timeout_nanos = 10e9) =>
  ok(at.api("POST", `/devices/${deviceId}/ping`, { timeout_nanos }));
const reaches = (link, transport) => until(transport, () => link.state().transport === transport);
const becomes = (at, device, status) => until(status, async () => (await deviceOf(at, device)).status === status);

/** A server that robots know by another loopback address, at which only the ports that a test wires up are open. */
async function behindFirewall() {
  const host = "127.0.0.2";
  const at = await localServer({ publicHosts: [{ host }] });
  const open = (port) => wire({ host, port }, { host: "127.0.0.1", port });
  return { at, https: await open(at.listen.port), openMqtt: () => open(at.mqttPort) };
}

async function expectWoken(at, device, link) {
  const { wakes } = link.seen;
  const { id } = await deploy(at, device.deviceId, "speed: 1.0\n");
  await until("a wake", () => link.seen.wakes > wakes);
  expect((await link.sync(IDLE)).target_id).toBe(id);
}

test("over MQTT a robot is online, answers pings, is woken for its own deployments, and is offline once gone", async () => {
  const [device, other] = [await robot(server, "near"), await robot(server, "other")];
  const link = linkOf(device);
  await reaches(link, "mqtt");
  await becomes(server, device, "online");
  await deploy(server, other.deviceId, "speed: 2.0\n");
  expect(await ping(server, device)).toEqual({ code: "success", round_trip_nanos: expect.any(Number) });
  expect(link.seen).toMatchObject({ wakes: 1, states: [true] });
  await expectWoken(server, device, link);
  await link.close();
  await becomes(server, device, "offline");
  expect(await ping(server, device)).toEqual({ code: "timeout" });
  expect((await server.api("POST", "/devices/near/ping", { timeout_nanos: 11e9 })).status).toBe(400);
});

test("where the MQTT port is closed it uses a WebSocket on the HTTPS port", async () => {
  const { at } = await behindFirewall();
  const device = await robot(at, "walled");
  await using link = linkOf(device);
  await reaches(link, "websocket");
  await becomes(at, device, "online");
  expect((await ping(at, device)).code).toBe("success");
  await expectWoken(at, device, link);
  await ok(at.api("POST", "/devices/walled/revoke"));
  await reaches(link, "polling");
  await at.stop();
});

test("with no WebSocket either it polls, and is online until a poll is overdue", async () => {
  const { at } = await behindFirewall();
  const device = await robot(at, "polling");
  const { WebSocket } = globalThis;
  const closed = `wss://127.0.0.1:${await freePort()}`;
  globalThis.WebSocket = class extends WebSocket {
    constructor(_url, options) {
      super(closed, options);
    }
  };
  const targets = [];
  const poll = () =>
    link.sync(IDLE).then(
      ({ target_id }) => targets.push(target_id),
      () => {},
    );
  const link = linkOf(device, { pollSeconds: 0.1, onWake: poll });
  await becomes(at, device, "online");
  const { id } = await deploy(at, device.deviceId, "speed: 1.0\n");
  await until("the poll to find it", () => targets.includes(id));
  expect(link.state()).toEqual({ transport: "polling", connected: true });
  await link.close();
  globalThis.WebSocket = WebSocket;
  await becomes(at, device, "offline");
  await at.stop();
});

test("both ends notice a connection that went silent, and the robot comes back and syncs", async () => {
  const { at, openMqtt } = await behindFirewall();
  const mqtt = await openMqtt();
  const device = await robot(at, "tunnel");
  await using link = linkOf(device, { keepaliveSeconds: 2 });
  await reaches(link, "mqtt");
  await becomes(at, device, "online");
  const { wakes } = link.seen;
  const left = (await deviceOf(at, device)).last_disconnected_at;
  mqtt.silent = true;
  expect(await ping(at, device, 50e6)).toEqual({ code: "timeout" });
  await until("the robot to notice", () => link.seen.states.includes(false));
  await until("the server to notice", async () => (await deviceOf(at, device)).last_disconnected_at !== left);
  mqtt.close();
  await until("a new connection", () => link.state().transport !== "polling" && link.seen.wakes > wakes);
  await at.stop();
});

test("through a restart of its server a robot counts as online, and it returns by itself", async () => {
  const first = await localServer({ mqttListen: { host: "127.0.0.1", port: await freePort() } });
  const device = await robot(first, "patient");
  await using link = linkOf(device);
  await becomes(first, device, "online");
  await first.stop();
  await until("the loss to be noticed", () => !link.state().connected);
  await expect(link.sync(IDLE)).rejects.toMatchObject({ kind: "network", message: expect.stringContaining(first.url) });
  const { dataDir, listen, mqttPort } = first;
  const second = await localServer({ dataDir, listen, mqttListen: { host: "127.0.0.1", port: mqttPort } });
  expect(await deviceOf(second, device)).toMatchObject({ status: "online", last_disconnected_at: null });
  await until("the return", () => link.state().transport !== "polling");
  await expectWoken(second, device, link);
  await second.stop();
});

test("the token is renewed in the background, with nothing written to disk", async () => {
  const at = await localServer({ sessionSeconds: 1 });
  const device = await robot(at, "idle");
  const auth = join(device.dataDir, "auth");
  const stamps = () => [".", ...readdirSync(auth)].map((name) => statSync(join(auth, name), { bigint: true }).mtimeNs);
  const before = stamps();
  await using link = linkOf(device);
  await until("three sign-ins", () => at.ctx.db.query("SELECT * FROM claim_nonces").all().length >= 3);
  expect(stamps()).toEqual(before);
  expect((await until("a sync", () => link.sync(IDLE))).device.name).toBe("idle");
  await at.stop();
});

test("a token that the server no longer takes is replaced within the same sync, by the server's clock", async () => {
  const at = await localServer();
  await using link = linkOf(await robot(at, "asleep"));
  await link.sync(IDLE);
  at.clock.aheadMs = 86_400_000;
  expect((await link.sync(IDLE)).device.name).toBe("asleep");
  await at.stop();
});

test("a robot learns of a new public host, and moves to it when the old one goes", async () => {
  const { at: first, https: oldWay } = await behindFirewall();
  const device = await robot(first, "moving");
  await first.stop();
  const { dataDir, listen } = first;
  const second = await localServer({ dataDir, listen, publicHosts: [{ host: "127.0.0.1" }] });
  await using link = linkOf(device);
  await link.sync(IDLE);
  expect(readIdentity(device.dataDir).addresses).toEqual([{ url: first.publicUrl }, { url: second.publicUrl }]);
  oldWay.close();
  await until("a sync at the new address", () => link.sync(IDLE));
  expect(readIdentity(device.dataDir).server).toBe(second.publicUrl);
  await reaches(link, "mqtt");
  await second.stop();
});

test("a robot that missed the move is pointed at the new address by hand, and only at its own server", async () => {
  const { at, https: oldWay } = await behindFirewall();
  const device = await robot(at, "stranded");
  oldWay.close();
  await using link = linkOf(device);
  await expect(link.sync(IDLE)).rejects.toMatchObject({ kind: "network" });
  const point = (url) => miru(["agent", "set-server", url, "--data-dir", device.dataDir]);
  expect(await point(server.url)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("does not show the certificate"),
  });
  expect(readIdentity(device.dataDir).addresses).toEqual(device.addresses);
  expect((await point(at.url)).code).toBe(0);
  expect((await until("a sync", () => link.sync(IDLE))).device.name).toBe("stranded");
  await at.stop();
});

test("a report that was cut inside a character still gets through", async () => {
  const device = await robot(server, "cut");
  const { id } = await deploy(server, device.deviceId, "speed: 1.0\n");
  await using link = linkOf(device);
  await link.sync({ ...IDLE, reports: [{ deployment_id: id, state: "failed", message: "stuck 🤖".slice(0, -1) }] });
  expect((await ok(server.api("GET", `/deployments/${id}`))).error_message).toBe("stuck \ufffd");
});

test("another server at the same address is not believed", async () => {
  const real = await localServer();
  const device = await robot(real, "wary");
  await real.stop();
  const impostor = await localServer({ listen: real.listen });
  await using link = linkOf(device);
  await expect(link.sync(IDLE)).rejects.toThrow("does not show the certificate of this device's server");
  await impostor.stop();
});
