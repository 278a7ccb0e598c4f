import { describe, expect, test } from "bun:test";
import { cpSync } from "node:fs";
import { applyDelta, deltaOfSplices } from "../../src/document/delta.ts";
import { contentFor } from "../../src/server/agent-api/content.ts";
import { createGroupCommit } from "../../src/server/agent-api/group-commit.ts";
import { hashOf, putContent, putDelta } from "../../src/server/store/contents.ts";
import { getSetting, putSetting } from "../../src/server/store/settings.ts";
import { signal } from "../../src/server/store/transaction.ts";
import { tempDir } from "../support/cleanup.ts";
import { deploy, deviceOf, FILE, IDLE, jwtOf, localServer, ok, releaseOf, robot } from "./fixtures.ts";

const server = await localServer();
const LARGE = Array.from({ length: 2000 }, (_, i) => `value_${i}: ${i}.5\n`).join("");

async function syncing(name, at = server) {
  const device = await robot(at, name);
  const jwt = await jwtOf(at, device);
  return { ...device, jwt, sync: (request = {}, to = at) => ok(to.agentApi("/sync", { ...IDLE, ...request }, jwt)) };
}

const runs = ({ id, sequence, files }) => ({ current: { id, sequence }, have: files.map(({ hash }) => hash) });

describe("a sync", () => {
  test("sends the target whole, then only its id, and takes the report", async () => {
    const device = await syncing("first");
    expect(await device.sync()).toEqual({ device: { id: device.deviceId, name: "first" }, target_id: null });
    const { id } = await deploy(server, device.deviceId, "speed: 1.0\n");
    const { target } = await device.sync();
    expect(target).toMatchObject({ id, sequence: 1, release: { version: "1" } });
    expect(target.files).toEqual([
      {
        instance_id: expect.stringMatching(/^cfg_inst_/),
        config_type: "drive",
        slot: "default",
        filepath: FILE,
        format: "yaml",
        schema_digest: (await releaseOf(server)).schema.digest,
        hash: hashOf("speed: 1.0\n"),
        content: { text: "speed: 1.0\n" },
      },
    ]);
    expect((await device.sync({ have: [hashOf("speed: 1.0\n")] })).target.files[0]).not.toHaveProperty("content");
    expect(await device.sync({ known_id: id })).not.toHaveProperty("target");

    const answer = await device.sync({ ...runs(target), reports: [{ deployment_id: id, state: "deployed" }] });
    expect(answer).toEqual({ device: answer.device, target_id: id });
    expect((await ok(server.api("GET", `/deployments/${id}`))).status).toBe("deployed");
    expect((await deviceOf(server, device)).agent_version).toBe("0.1.0");
  });

  test("keeps its connection only while a report is to come", async () => {
    const device = await syncing("brief");
    await deploy(server, device.deviceId, "speed: 3.0\n");
    const post = (request) =>
      fetch(`${server.url}/agent/v1/sync`, {
        method: "POST",
        headers: { Authorization: `Bearer ${device.jwt}` },
        body: JSON.stringify({ ...IDLE, ...request }),
        tls: server.tls,
      });
    const offer = await post({});
    const last = await post(runs((await offer.json()).target));
    expect([offer, last].map(({ headers }) => headers.get("Connection"))).toEqual([null, "close"]);
  });

  test("with no news writes nothing", async () => {
    const device = await syncing("quiet");
    await deploy(server, device.deviceId, "speed: 2.0\n");
    const request = runs((await device.sync()).target);
    await device.sync(request);
    const changes = () => server.ctx.db.query("SELECT total_changes()").values()[0][0];
    const before = changes();
    await device.sync(request);
    expect(changes()).toBe(before);
  });

  test("carries one changed value of a large file in under 2 kB, and whole again if the old file is lost", async () => {
    const device = await syncing("metered");
    await deploy(server, device.deviceId, LARGE);
    const request = runs((await device.sync()).target);
    const changed = LARGE.replace("value_700: 700.5", "value_700: 1.0");
    await deploy(server, device.deviceId, changed);
    const answer = await device.sync(request);
    expect(JSON.stringify([request, answer]).length).toBeLessThan(1200);
    const { content } = answer.target.files[0];
    expect(content.base).toBe(hashOf(LARGE));
    expect(applyDelta(LARGE, content.delta)).toBe(changed);
    expect((await device.sync({ ...request, have: [] })).target.files[0].content).toEqual({ text: changed });
  });

  test("zips a large answer, whatever its size", async () => {
    const device = await syncing("zipped");
    for (const text of [LARGE, `# ${"é".repeat(600_000)}\nspeed: 1.0\n`]) {
      await deploy(server, device.deviceId, text);
      const response = await fetch(`${server.url}/agent/v1/sync`, {
        method: "POST",
        headers: { Authorization: `Bearer ${device.jwt}`, "Accept-Encoding": "gzip" },
        body: JSON.stringify(IDLE),
        tls: server.tls,
        decompress: false,
      });
      const bytes = await response.bytes();
      expect(bytes.length).toBeLessThan(text.length / 3);
      expect(JSON.parse(Buffer.from(Bun.gunzipSync(bytes)).toString()).target.files[0].content.text).toBe(text);
    }
  });

  test("says which plain words are booleans", async () => {
    const device = await syncing("worded");
    await deploy(server, device.deviceId, "lights: on # by day too\nmode: off\nother: yes\n");
    expect((await device.sync()).target.files[0].booleans).toEqual(["/lights"]);
  });

  test("from a newer agent is understood as far as it can be, and a malformed one is a 400", async () => {
    const device = await syncing("newer");
    const { id } = await deploy(server, device.deviceId, "speed: 3.0\n");
    const waiting_for = [
      { kind: "moon", name: "full" },
      { kind: "hold", name: "moving" },
    ];
    const reports = [
      { deployment_id: id, state: "pondering" },
      { deployment_id: id, state: "waiting", waiting_for, mood: 1 },
    ];
    await device.sync({ reports, battery: 0.5 });
    expect((await ok(server.api("GET", `/deployments/${id}`))).waiting_for).toEqual([{ kind: "hold", name: "moving" }]);
    for (const body of [[], { ...IDLE, current: 7 }, { ...IDLE, reports: [null] }, { ...IDLE, reports: [{}] }]) {
      expect((await server.agentApi("/sync", body, device.jwt)).body.error.code).toBe("invalid_request");
    }
  });
});

test("a pull of an unknown digest says to push the schema", async () => {
  const { jwt } = await syncing("puller");
  const { status, body } = await server.agentApi("/pull", { config_type: "drive", digest: "sha256:00" }, jwt);
  expect([status, body.error.message]).toEqual([404, expect.stringContaining("push")]);
});

test("a device's own values are not sent again with a change to another", () => {
  const own = Array.from({ length: 200 }, (_, i) => LARGE.indexOf(": ", i * 150) + 2);
  const store = (last) => {
    const splices = own.map((start, i) => ({ start, end: start + 1, text: i === 100 ? last : `"serial-${i}"` }));
    const delta = deltaOfSplices(LARGE.length, splices);
    const text = applyDelta(LARGE, delta);
    putDelta(server.ctx, hashOf(text), putContent(server.ctx, LARGE), delta);
    return text;
  };
  const [older, newer] = [store("1.0"), store("2.25")];
  const { delta } = contentFor(server.ctx, hashOf(newer), hashOf(older));
  expect(delta).toEqual([expect.any(Array), "2.25", expect.any(Array)]);
  expect(applyDelta(older, delta)).toBe(newer);
});

describe("after a restore from an older backup", () => {
  async function restored(beforeBackup, afterBackup) {
    const first = await localServer();
    const device = await syncing("early", first);
    await deploy(first, device.deviceId, "speed: 1.0\n");
    await device.sync(runs((await device.sync()).target));
    const made = await beforeBackup(first, device);
    await first.stop();
    const backup = tempDir();
    cpSync(first.dataDir, backup, { recursive: true });
    const second = await localServer({ dataDir: first.dataDir });
    await afterBackup(second, device, made);
    const { target } = await device.sync({}, second);
    await second.stop();
    return { old: await localServer({ dataDir: backup }), device, target };
  }

  async function expectAhead({ old, device, target }) {
    for (const _ of [1, 2]) expect((await device.sync(runs(target), old)).target_id).toBeNull();
    expect((await deviceOf(old, device)).ahead).toBeTruthy();
    const anew = await deploy(old, device.deviceId, "speed: 9.0\n");
    const answer = await device.sync(runs(target), old);
    expect(answer.target).toMatchObject({ id: anew.id, sequence: target.sequence + 1 });
    expect((await deviceOf(old, device)).ahead).toBeFalsy();
    await old.stop();
  }

  test("a robot that is ahead keeps its files until an operator deploys anew, with a higher sequence", async () => {
    const later = async (at, { deviceId }) => {
      for (const speed of [2, 3, 4]) await deploy(at, deviceId, `speed: ${speed}.0\n`);
    };
    await expectAhead(await restored(() => {}, later));
  });

  test("so does one that runs what was only staged at the time", async () => {
    const stage = (at, { deviceId }) => deploy(at, deviceId, "speed: 2.0\n", "staged");
    await expectAhead(await restored(stage, (at, _device, { id }) => ok(at.api("POST", `/deployments/${id}/deploy`))));
  });
});

describe("writes that share a commit", () => {
  const { ctx } = server;
  const write =
    (key, after = () => {}) =>
    () => {
      putSetting(ctx, key, "x");
      signal(ctx, "device", key);
      after();
      return key;
    };

  test("fail one by one, and signal only for what was stored", async () => {
    const commit = createGroupCommit(ctx);
    const signalled = [];
    ctx.signals.on("device", (id) => id.length === 1 && signalled.push([id, ctx.db.inTransaction]));
    const fail = () => JSON.parse("{");
    const results = await Promise.allSettled([commit(write("a")), commit(write("b", fail)), commit(write("c"))]);
    expect(results.map(({ value }) => value)).toEqual(["a", undefined, "c"]);
    expect(["a", "b", "c"].map((key) => getSetting(ctx, key))).toEqual(["x", undefined, "x"]);
    expect(signalled).toEqual([
      ["a", false],
      ["c", false],
    ]);
  });

  test("are acknowledged only if they were stored, when the disk is full", async () => {
    const commit = createGroupCommit(ctx);
    ctx.db.run(`PRAGMA max_page_count = ${ctx.db.query("PRAGMA page_count").values()[0][0]}`);
    const fill = () => putSetting(ctx, "huge", "x".repeat(5_000_000));
    const keys = ["before", "during", "after"];
    const results = await Promise.allSettled(
      keys.map((key) => commit(write(key, key === "during" ? fill : undefined))),
    );
    ctx.db.run("PRAGMA max_page_count = 1000000");
    expect(results[1].reason.code).toBe("SQLITE_FULL");
    expect(results.map(({ status }) => status === "fulfilled")).toEqual(
      keys.map((key) => getSetting(ctx, key) === "x"),
    );
    expect(await commit(write("later"))).toBe("later");
  });
});
