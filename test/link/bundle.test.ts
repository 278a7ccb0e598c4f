import { expect, test } from "bun:test";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { openBundle, signReceipt } from "../../src/agent/link/bundle.ts";
import { prepareAgent } from "../support/agent.ts";
import { tempDir } from "../support/cleanup.ts";
import { miru } from "../support/miru.ts";
import { deploy, deviceOf, FILE, IDLE, localServer, ok, robot } from "./fixtures.ts";

const server = await localServer();
const stick = tempDir();
const cli = (...words) => miru(words, { env: server.env, cwd: stick });
const bundleOf = async (at, ...devices) => (await ok(at.api("POST", "/bundles", { devices }))).content;
const ack = (content) => server.api("POST", "/bundles/receipts", { content });
const statusOf = async ({ id }) => (await ok(server.api("GET", `/deployments/${id}`))).status;

function flip(text, at) {
  return text.slice(0, at) + (text[at] === "A" ? "B" : "A") + text.slice(at + 1);
}

test("a robot that never sees the network again gets its files by hand, and the server learns of it", async () => {
  const agent = await prepareAgent(server, "digger");
  const carry = async (name, text) => {
    const deployment = await deploy(server, "digger", text);
    expect(await cli("bundle", "create", "digger", "--out", name)).toMatchObject({ code: 0, stderr: "" });
    expect(await agent.cli(["import", join(stick, name)])).toMatchObject({ code: 0 });
    expect(agent.file(FILE)).toBe(text);
    return deployment;
  };
  const first = await carry("first.bundle", "speed: 1.0\n");
  const second = await carry("second.bundle", "speed: 2.0 # für später\n");
  expect(await statusOf(second)).toBe("queued");

  expect((await agent.cli(["import", join(stick, "first.bundle")])).code).toBe(1);
  expect(agent.file(FILE)).toBe("speed: 2.0 # für später\n");

  writeFileSync(join(stick, "notes.receipt"), "not a receipt");
  const receipts = ["second.bundle.digger.receipt", "notes.receipt", "first.bundle.digger.receipt"];
  const { code, stdout, stderr } = await cli("bundle", "ack", ...receipts);
  expect([code, stderr]).toEqual([1, "error: notes.receipt: this is not a whole receipt from miru agent import\n"]);
  expect(stdout).toStartWith(`digger: runs ${second.id}\n`);
  expect(stdout).toEndWith("digger: the server has newer word than this receipt, so nothing changed\n");
  expect([await statusOf(first), await statusOf(second)]).toEqual(["archived", "deployed"]);
  expect(await deviceOf(server, agent)).toMatchObject({ status: "offline", current_deployment_id: second.id });
  expect((await ok(ack(readFileSync(join(stick, receipts[0]), "utf8")))).superseded).toBe(false);
  expect(await statusOf(second)).toBe("deployed");
});

test("a bundle is refused if it was changed, is for other devices, or is from another server", async () => {
  const [device, neighbour] = [await robot(server, "careful"), await robot(server, "neighbour")];
  await deploy(server, "careful", "speed: 1.0\n");
  const bundle = await bundleOf(server, "careful");
  const open = (text, { dataDir } = device) => openBundle(dataDir, Buffer.from(text));
  expect((await open(bundle)).target.files[0].content).toEqual({ text: "speed: 1.0\n" });
  for (let at = 0; at < bundle.length - 2; at += 7) await expect(open(flip(bundle, at))).rejects.toThrow(/bundle/);
  await expect(open(bundle.slice(0, -30))).rejects.toThrow("changed or damaged");
  await expect(open(bundle, neighbour)).rejects.toThrow("holds nothing for neighbour; it is for careful");

  const other = await localServer();
  await deploy(other, (await robot(other, "careful")).deviceId, "speed: 9.0\n");
  await expect(open(await bundleOf(other, "careful"))).rejects.toThrow("from another server");
  await other.stop();

  const mailed = `\ufeff${bundle.replace(/.{76}/g, "$&\r\n")}`;
  for (const bytes of [Buffer.from(mailed), Buffer.from(mailed, "utf16le")]) {
    expect(await openBundle(device.dataDir, bytes)).toEqual(await open(bundle));
  }
});

test("a receipt carries a failure back, and is refused if it was changed or its device is revoked", async () => {
  const device = await robot(server, "failing");
  const deployment = await deploy(server, "failing", "speed: 1.0\n");
  const reports = [{ deployment_id: deployment.id, state: "failed", message: "the drive did not start" }];
  const receipt = await signReceipt(device.dataDir, { ...IDLE, reports });
  expect((await ack(flip(receipt, receipt.indexOf(".") + 9))).body.error.message).toContain("changed or damaged");
  expect(await statusOf(deployment)).toBe("queued");
  expect(await ok(ack(receipt))).toMatchObject({ device_name: "failing", reports });
  expect(await statusOf(deployment)).toBe("failed");
  await ok(server.api("POST", "/devices/failing/revoke"));
  expect((await ack(receipt)).body.error.message).toContain("revoked");
});

test("a replaced computer's receipt counts although it runs nothing yet", async () => {
  const old = await robot(server, "swapped");
  const { id } = await deploy(server, "swapped", "speed: 1.0\n");
  await ok(ack(await signReceipt(old.dataDir, { ...IDLE, current: { id, sequence: 1 } })));
  const spare = await robot(server, "swapped", 1);
  const next = await deploy(server, "swapped", "speed: 2.0\n");
  await ok(ack(await signReceipt(spare.dataDir, { ...IDLE, reports: [{ deployment_id: next.id, state: "failed" }] })));
  expect(await statusOf(next)).toBe("failed");
});

test("a named device with nothing to carry is an error, and one that only matched is left out", async () => {
  for (const [name, tags] of [
    ["north", { site: "mine", kind: "cart" }],
    ["south", { site: "mine", kind: "cart" }],
    ["drill", { site: "mine", kind: "drill" }],
  ]) {
    const { deviceId } = await robot(server, name);
    server.ctx.db.run("UPDATE devices SET tags = ? WHERE id = ?", [JSON.stringify(tags), deviceId]);
    if (name !== "south") await deploy(server, name, "speed: 1.0\n");
  }
  expect((await cli("bundle", "create", "north", "south")).stderr).toBe("error: cannot bundle south: no deployment\n");
  const { stdout } = await cli(
    "bundle",
    "create",
    "--tag",
    "site=mine",
    "--tag",
    "site=pit",
    "--tag",
    "kind=cart",
    "--json",
  );
  expect(JSON.parse(stdout)).toMatchObject({
    file: "miru.bundle",
    devices: [{ name: "north" }],
    skipped: [{ name: "south", reason: "no deployment" }],
  });
  expect((await server.api("POST", "/bundles", { tags: { site: ["moon"] } })).body.error.code).toBe(
    "nothing_to_bundle",
  );
});
