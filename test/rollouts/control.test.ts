import { describe, expect, test } from "bun:test";
import { SYSTEM } from "../../src/server/audit/record.ts";
import { enrolDevice } from "../../src/server/device-changes/enrol.ts";
import { createDevice } from "../../src/server/devices/create.ts";
import { HARMFUL, names } from "./carts.ts";
import { running, type Simulation } from "./simulation.ts";

const HEAVY = { tags: { chassis: ["heavy"] } };

describe("an aborted revision", () => {
  test("never reaches a robot that was offline, which needs no new deployment", async () => {
    const fleet = await running(["a", "away"]);
    const before = fleet.target("away");
    fleet.robot("away").setOnline(false);
    await fleet.apply({ light: "1.5" });
    await fleet.settle();
    await fleet.act("abort");
    fleet.robot("away").setOnline(true);
    await fleet.settle();
    expect([fleet.robot("a").speeds, fleet.robot("away").speeds]).toEqual([["1.0", "1.5", "1.0"], ["1.0"]]);
    expect(fleet.target("away")).toMatchObject({
      id: before?.id,
      target_status: "deployed",
      activity_status: "deployed",
    });
    expect([await fleet.defaultRevision(), (await fleet.get("/revisions/newest")).number]).toEqual([1, 1]);
  });

  test("is withheld from the moment of the abort, before the device's turn to be taken back", async () => {
    const fleet = await running(["a"]);
    await fleet.apply({ light: "1.5" });
    await fleet.post("/rollouts/latest/abort");
    await fleet.robot("a").run();
    expect(fleet.robot("a").speeds).toEqual(["1.0"]);
    expect(await fleet.refused(409, "/devices/a/tags", { tags: { chassis: "heavy" } })).toContain("is taking");
  });

  test("is replaced on a robot that had fetched it and ran it offline", async () => {
    const fleet = await running(["a"]);
    const robot = fleet.robot("a");
    await fleet.apply({ light: "1.5" });
    await robot.sync();
    robot.setOnline(false);
    await robot.run();
    await fleet.act("abort");
    robot.setOnline(true);
    await fleet.settle();
    expect([robot.speeds, robot.current?.id]).toEqual([["1.0", "1.5", "1.0"], fleet.target("a")?.id]);
  });

  test("gives way to the deployment that an offline robot was waiting for before", async () => {
    const fleet = await running(["a"]);
    fleet.robot("a").setOnline(false);
    await fleet.apply({ light: "1.2" });
    await fleet.apply({ light: "1.5" });
    await fleet.act("abort");
    fleet.robot("a").setOnline(true);
    await fleet.settle();
    expect(fleet.robot("a").speeds).toEqual(["1.0", "1.2"]);
  });

  test("brings back the patches that the apply dropped, and a hand-made deployment", async () => {
    const extra = "  extra: { type: string }\n";
    const fleet = await running(["a", "b"], { properties: extra });
    await fleet.set("a", "extra", "kept");
    await fleet.deployByHand("b", "max_speed: 0.3\n");
    await fleet.settle();
    await fleet.apply({ properties: "" }, { drop_stale_patches: true, overwrite_server_changes: true });
    await fleet.settle();
    expect([fleet.robot("a").value("extra"), fleet.robot("b").value("max_speed")]).toEqual([undefined, "1.0"]);
    await fleet.act("abort");
    await fleet.settle();
    expect([fleet.robot("a").value("extra"), fleet.robot("b").file()]).toEqual(["kept", "max_speed: 0.3\n"]);
    expect((await fleet.get("/patches")).data).toMatchObject([{ device_name: "a", path: "/extra" }]);
  });

  test("is still taken back where a change that came after the abort fails", async () => {
    const fleet = await running(["a"]);
    await fleet.apply({ light: "1.5" });
    await fleet.settle();
    await fleet.act("abort");
    await fleet.set("a", "max_speed", HARMFUL);
    await fleet.settle();
    expect(fleet.robot("a").speeds).toEqual(["1.0", "1.5", HARMFUL, "1.0"]);
  });

  test("gives way to the last files that passed, where the untried ones before it fail", async () => {
    const fleet = await running(["a"]);
    await fleet.apply({ light: HARMFUL });
    await fleet.apply({ light: "1.5" });
    await fleet.settle();
    await fleet.act("abort");
    await fleet.settle();
    expect(fleet.robot("a").speeds).toEqual(["1.0", "1.5", HARMFUL, "1.0"]);
  });

  test("stays, with a patch that is on its way, on a robot that never had another", async () => {
    const fleet = await running(["a"]);
    await fleet.set("a", "gain", "7");
    await fleet.act("abort");
    await fleet.settle();
    expect([fleet.robot("a").value("gain"), await fleet.states()]).toEqual(["7", { a: "healthy" }]);
  });

  test("leaves a robot that never ran it where it is, if the untried files before it fail", async () => {
    const fleet = await running(["a"]);
    await fleet.apply({ light: "1.2" });
    await fleet.settle();
    await fleet.apply({ light: HARMFUL });
    await fleet.apply({ light: "1.5" });
    await fleet.act("abort");
    await fleet.settle();
    expect(fleet.robot("a").speeds).toEqual(["1.0", "1.2", HARMFUL]);
  });

  test("is still taken back where a patch that was on its way hid it, and fails", async () => {
    const fleet = await running(["a"]);
    await fleet.apply({ light: "1.5" });
    await fleet.settle();
    await fleet.set("a", "max_speed", HARMFUL);
    await fleet.act("abort");
    await fleet.settle();
    expect(fleet.robot("a").speeds).toEqual(["1.0", "1.5", HARMFUL, "1.0"]);
  });

  test("stays on the healthy devices with keep", async () => {
    const fleet = await running(["a", "b"]);
    await fleet.apply({ light: "1.5" });
    await fleet.run("a");
    await fleet.act("abort", { keep: true });
    await fleet.settle();
    expect(fleet.values("max_speed")).toEqual({ a: "1.5", b: "1.0" });
  });

  test("can be applied again", async () => {
    const fleet = await running(["a"]);
    await fleet.apply({ light: "1.5", chassis: { a: "heavy" }, heavy: "0.6" });
    await fleet.act("abort");
    await fleet.apply({ light: "1.5", chassis: { a: "heavy" }, heavy: "0.6" });
    await fleet.settle();
    expect(fleet.robot("a").value("max_speed")).toBe("0.6");
  });
});

describe("a partial rollout", () => {
  test("leaves the rest and the default revision alone until it is promoted, in waves of its own", async () => {
    const fleet = await running(["a", "b", "c", "h"]);
    await fleet.apply({ gain: "2" }, { to: HEAVY });
    expect(await fleet.refused(409, "/rollouts/latest/promote")).toContain("yet to answer");
    await fleet.settle();
    expect(await fleet.rollout()).toMatchObject({
      status: "completed",
      total: 1,
      counts: { later: 3 },
      actions: ["abort", "promote"],
    });
    expect(await fleet.defaultRevision()).toBe(1);
    await fleet.act("promote", { waves: ["1"] });
    expect(fleet.sent()).toEqual(["a"]);
    await fleet.settle();
    expect(fleet.values("gain")).toEqual({ a: "2", b: "2", c: "2", h: "2" });
    expect([(await fleet.rollout()).waves.map(({ planned }) => planned), await fleet.defaultRevision()]).toEqual([
      [1, 1, 2],
      2,
    ]);
    expect(await fleet.refused(409, "/rollouts/latest/promote")).toContain("whole fleet");
  });

  test("that halts after its promotion takes back the first devices too", async () => {
    const fleet = await running(["a", "h"]);
    await fleet.apply({ gain: "2", light: HARMFUL }, { to: HEAVY });
    await fleet.settle();
    await fleet.act("promote");
    await fleet.settle();
    expect(fleet.values("gain")).toEqual({ a: "1", h: "1" });
  });

  test("can be neither promoted nor aborted once a later one builds on it", async () => {
    const fleet = await running(["a", "h"]);
    await fleet.apply({ gain: "2" }, { to: HEAVY });
    await fleet.settle();
    await fleet.apply({ gain: "3" });
    for (const action of ["promote", "abort"]) {
      expect(await fleet.refused(409, `/rollouts/2/${action}`)).toContain("a later rollout builds on it");
    }
  });
});

describe("a staged rollout", () => {
  const stagedOf = async (fleet: Simulation, name: string) =>
    (await fleet.get("/rollouts/latest/devices")).data.find((each) => each.device_name === name).deployment_id;

  test("sends nothing until it is promoted, and then its very deployments", async () => {
    const fleet = await running(["a", "h"]);
    await fleet.apply({ light: "1.5" }, { stage: true });
    await fleet.settle();
    const id = await stagedOf(fleet, "a");
    expect([(await fleet.deployment(id)).status, fleet.robot("a").speeds]).toEqual(["staged", ["1.0"]]);
    expect(await fleet.rollout()).toMatchObject({ status: "staged", busy: false, counts: { staged: 1, pending: 1 } });
    await fleet.act("promote");
    await fleet.settle();
    expect([fleet.robot("a").current?.id, await fleet.defaultRevision()]).toEqual([id, 2]);
  });

  test("renders a device again whose staged deployment has drifted, and keeps its patch", async () => {
    const fleet = await running(["a"]);
    await fleet.apply({ light: "1.5" }, { stage: true });
    const id = await stagedOf(fleet, "a");
    await fleet.set("a", "gain", "7");
    expect(await fleet.refused(409, `/deployments/${id}/deploy`)).toContain("has changed since");
    await fleet.settle();
    expect((await fleet.deployment(id)).status).toBe("drifted");
    await fleet.act("promote");
    await fleet.settle();
    expect([fleet.robot("a").value("max_speed"), fleet.robot("a").value("gain")]).toEqual(["1.5", "7"]);
    expect((await fleet.deployment(id)).status).toBe("archived");
  });

  test("follows its deployments being sent and archived one by one", async () => {
    const fleet = await running(["a", "b"]);
    await fleet.apply({ light: "1.5" }, { stage: true });
    await fleet.post(`/deployments/${await stagedOf(fleet, "a")}/deploy`);
    await fleet.post(`/deployments/${await stagedOf(fleet, "b")}/archive`);
    await fleet.settle();
    expect([(await fleet.rollout()).status, await fleet.states()]).toEqual([
      "completed",
      { a: "healthy", b: "skipped" },
    ]);
  });

  test("gives way to a later rollout, and is archived by an abort", async () => {
    const fleet = await running(["a"]);
    await fleet.apply({ light: "1.5" }, { stage: true });
    const id = await stagedOf(fleet, "a");
    await fleet.apply({ light: "1.6" }, { stage: true });
    expect(await fleet.refused(409, "/rollouts/2/promote")).toContain("superseded");
    await fleet.act("abort", {}, 2);
    expect((await fleet.deployment(id)).status).toBe("archived");
  });
});

describe("a second rollout", () => {
  test("is refused while the first has waves to go or is paused", async () => {
    const fleet = await running(names(3));
    await fleet.apply({ light: "1.5" }, { waves: ["1"] });
    await expect(fleet.apply({ light: "1.5", gain: "2" })).rejects.toThrow("rollout 2 has waves to go");
    await fleet.act("pause");
    await expect(fleet.apply({ light: "1.5", gain: "2" })).rejects.toThrow("miru rollout resume 2");
  });

  test("may start once the first has sent everything, and replaces what is unanswered", async () => {
    const fleet = await running(["a", "b"]);
    await fleet.apply({ light: "1.5" });
    await fleet.run("a");
    await fleet.apply({ light: "1.6" });
    await fleet.settle();
    expect(await fleet.states(2)).toEqual({ a: "healthy", b: "superseded" });
    expect([fleet.robot("b").speeds, await fleet.defaultRevision()]).toEqual([["1.0", "1.6"], 3]);
  });

  test("that is taken back leaves its devices to the first, which can take them further", async () => {
    const fleet = await running(["a", "h"]);
    await fleet.apply({ gain: "2", heavy: HARMFUL });
    await fleet.apply({ gain: "3", heavy: HARMFUL }, { to: { devices: ["a"] } });
    await fleet.act("abort");
    await fleet.settle();
    expect([(await fleet.rollout(2)).status, fleet.values("gain")]).toEqual(["halted", { a: "1", h: "1" }]);
  });

  test("that is taken back goes past a first one that halted meanwhile", async () => {
    const fleet = await running(["a", "h"]);
    await fleet.apply({ gain: "2", heavy: HARMFUL });
    await fleet.apply({ gain: "2", heavy: HARMFUL, light: "1.5" }, { to: { devices: ["a"] } });
    await fleet.run("h");
    await fleet.act("abort");
    await fleet.settle();
    expect([fleet.values("gain"), fleet.robot("a").speeds]).toEqual([{ a: "1", h: "1" }, ["1.0"]]);
  });
});

describe("a change to one device in the middle of a rollout", () => {
  test("is made on its old revision before its wave, and comes along", async () => {
    const fleet = await running(["a", "b"]);
    await fleet.apply({ light: "1.5" }, { waves: ["1"] });
    expect((await fleet.set("b", "gain", "7")).revision_number).toBe(1);
    await fleet.run("b");
    await fleet.settle();
    expect([fleet.robot("b").speeds, fleet.robot("b").value("gain")]).toEqual([["1.0", "1.0", "1.5"], "7"]);
  });

  test("answers for the rollout where it replaces the rollout's deployment, and outlives an abort", async () => {
    const fleet = await running(["a", "b"]);
    await fleet.apply({ light: "1.5" }, { waves: ["1"] });
    await fleet.set("a", "gain", "7");
    await fleet.run("a");
    expect(await fleet.states()).toEqual({ a: "healthy", b: "deploying" });
    await fleet.act("abort");
    await fleet.settle();
    expect([fleet.robot("a").value("max_speed"), fleet.robot("a").value("gain")]).toEqual(["1.0", "7"]);
  });

  test("is not the rollout's fault where it fails after the rollout's deployment passed", async () => {
    const fleet = await running(["a", "b"]);
    await fleet.apply({ gain: "2" });
    await fleet.run("a");
    await fleet.set("a", "max_speed", HARMFUL);
    await fleet.settle();
    expect([(await fleet.rollout()).status, fleet.values("gain")]).toEqual(["completed", { a: "2", b: "2" }]);
  });

  test("goes with an aborted revision where it fits only that one", async () => {
    const fleet = await running(["a"]);
    const before = fleet.robot("a").file();
    await fleet.apply({ light: "1.5", properties: "  extra: { type: string }\n" });
    await fleet.set("a", "extra", "new");
    await fleet.settle();
    await fleet.act("abort");
    await fleet.settle();
    expect([fleet.robot("a").file(), fleet.device("a").patch]).toEqual([before, "[]"]);
  });

  test("that no longer fits keeps the device where it is, with the reason", async () => {
    const fleet = await running(["a", "b"], { properties: "  extra: { type: string }\n" });
    await fleet.apply({ light: "1.5", properties: "" }, { waves: ["1"] });
    await fleet.set("b", "extra", "old");
    await fleet.settle();
    expect((await fleet.get("/rollouts/latest/devices?state=invalid")).data).toMatchObject([
      { device_name: "b", reason: expect.stringContaining('no field "extra"') },
    ]);
    expect([fleet.robot("b").value("max_speed"), fleet.robot("b").value("extra")]).toEqual(["1.0", "old"]);
  });

  test("wins over the apply's retag of the same type, and leaves it the others", async () => {
    const files = { "tags/site.yaml": "tags: { oslo: {}, bern: {}, rome: {} }\n" };
    const devices = (b: string) => `devices:\n  a: { tags: { chassis: light } }\n  b: { tags: ${b} }\n`;
    const fleet = await running(["a", "b"], {
      files: { ...files, "devices.yaml": devices("{ chassis: light, site: oslo }") },
    });
    await fleet.apply(
      { gain: "2", files: { ...files, "devices.yaml": devices("{ chassis: heavy, site: bern }") } },
      { waves: ["1"] },
    );
    await fleet.change("b", "tags", { tags: { site: "rome" } });
    await fleet.settle();
    expect(JSON.parse(fleet.device("b").tags)).toEqual({ chassis: "heavy", site: "rome" });
    await fleet.act("abort");
    expect(JSON.parse(fleet.device("b").tags)).toEqual({ chassis: "light", site: "rome" });
  });

  test("by hand, or by a rollback, makes the rollout pass the device by", async () => {
    const fleet = await running(["a", "b", "c"]);
    await fleet.set("c", "gain", "7");
    await fleet.settle();
    await fleet.apply({ light: "1.5" }, { waves: ["1"] });
    await fleet.deployByHand("b", "max_speed: 0.3\n");
    await fleet.change("c", "rollback");
    await fleet.settle();
    expect(await fleet.states()).toEqual({ a: "healthy", b: "skipped", c: "skipped" });
    expect(fleet.values("max_speed")).toEqual({ a: "1.5", b: "0.3", c: "1.0" });
  });
});

describe("a new device", () => {
  async function add(fleet: Simulation, name: string, tags = '{"chassis":"light"}') {
    const cause = { actor: SYSTEM, message: "" };
    const { id } = createDevice(fleet.ctx, cause, { name, inputs: { tags, metadata: "{}", patch: "[]" } });
    await enrolDevice(fleet.ctx, cause, id);
    fleet.robot(name).setOnline(true);
  }

  test("starts on the default revision, and joins a rollout that is under way", async () => {
    const fleet = await running(["a", "b"]);
    await fleet.apply({ light: "1.5" }, { waves: ["1"] });
    await add(fleet, "new");
    await fleet.run("new");
    await fleet.settle();
    expect(fleet.robot("new").speeds).toEqual(["1.0", "1.5"]);
  });

  test("gets the earlier default where the one that it started on is aborted", async () => {
    const fleet = await running(["a"]);
    await fleet.apply({ light: "1.5" });
    await fleet.settle();
    await add(fleet, "new");
    await fleet.act("abort");
    await fleet.settle();
    expect(fleet.robot("new").speeds).toEqual(["1.0"]);
  });

  test("that does not render valid gets nothing until it is retagged", async () => {
    const fleet = await running(["a"]);
    await add(fleet, "new", '{"chassis":"gone"}');
    expect(fleet.target("new")).toBeUndefined();
    await fleet.change("new", "tags", { tags: { chassis: "heavy" } });
    await fleet.settle();
    expect(fleet.robot("new").speeds).toEqual(["0.5"]);
  });
});

test("an action on a rollout that has moved on says how it stands now", async () => {
  const fleet = await running(["a"]);
  await fleet.apply({ light: HARMFUL });
  await fleet.settle();
  expect(await fleet.refused(409, "/rollouts/2/pause", { expected_status: "running" })).toContain(
    "is now halted: a failed",
  );
  expect(await fleet.refused(404, "/rollouts/9/pause")).toBe('there is no rollout "9"');
  const { data } = await fleet.get("/audit?action=rollout&limit=2");
  expect(data.map(({ action }) => action)).toEqual(["rollout.halted", "rollout.created"]);
});
