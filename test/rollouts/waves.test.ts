import { describe, expect, test } from "bun:test";
import fc from "fast-check";
import { advanceRollouts } from "../../src/server/rollouts/run.ts";
import { quotaOf } from "../../src/server/rollouts/waves.ts";
import { HARMFUL, names } from "./carts.ts";
import { running, simulate } from "./simulation.ts";

const WAVES = { waves: ["1", "50%", "100%"] };

describe("wave sizes", () => {
  test("count the devices so far, and round a share up", () => {
    const quotas = (sizes: string[], total: number) => sizes.map((_, i) => quotaOf(sizes, i, total));
    expect(quotas(["1", "10%", "100%"], 20)).toEqual([1, 2, 20]);
    expect(quotas(["7%", "0.1%", "100%"], 100)).toEqual([7, 7, 100]);
    expect(quotas(["50", "10%", "100%"], 8)).toEqual([8, 8, 8]);
    expect(quotas(["0.01%", "100%"], 10_001)).toEqual([2, 10_001]);
  });

  test("never shrink, start with at least one device and end with all", () => {
    const size = fc.oneof(
      fc.integer({ min: 1, max: 500 }).map(String),
      fc.integer({ min: 1, max: 999 }).map((n) => `${n / 10}%`),
    );
    const property = fc.property(
      fc.array(size, { maxLength: 5 }),
      fc.integer({ min: 1, max: 100_000 }),
      (some, total) => {
        const sizes = [...some, "100%"];
        const quotas = sizes.map((_, i) => quotaOf(sizes, i, total));
        expect(quotas).toEqual(quotas.toSorted((a, b) => a - b));
        expect([(quotas[0] as number) >= 1, quotas.at(-1)]).toEqual([true, total]);
      },
    );
    fc.assert(property, { seed: 7 });
  });

  test.each([[["10%", "5%"]], [["100%", "5"]], [["0"]], [["150%"]], [["0%"]], [["3", "3"]]])(
    "%j are refused",
    async (waves) => {
      const fleet = await running(["a"]);
      const plan = await fleet.plan({ gain: "2" });
      expect(await fleet.refused(400, `/plans/${plan.id}/apply`, { waves })).toContain("waves");
    },
  );
});

describe("a rollout at once", () => {
  test("deploys only where files change, and moves the others to the revision as they are", async () => {
    const fleet = await running(["a", "b", "h"]);
    await fleet.apply({ light: "1.5" });
    expect(await fleet.states()).toEqual({ a: "deploying", b: "deploying", h: "unchanged" });
    expect(await fleet.defaultRevision()).toBe(1);
    await fleet.settle();
    expect(await fleet.rollout()).toMatchObject({
      status: "completed",
      total: 3,
      counts: { healthy: 2, unchanged: 1 },
    });
    expect(fleet.robot("h").speeds).toEqual(["0.5"]);
    expect(fleet.device("h").revision_id).toBe(fleet.device("a").revision_id);
    expect(await fleet.defaultRevision()).toBe(2);
  });

  test("completes without the robots that are offline or held, which follow later", async () => {
    const fleet = await running(["a", "away", "busy"]);
    fleet.robot("away").setOnline(false);
    fleet.robot("busy").hold = true;
    await fleet.apply({ light: "1.5" });
    await fleet.settle();
    expect((await fleet.rollout()).status).toBe("completed");
    const { data } = await fleet.get("/rollouts/latest/devices?state=waiting,offline");
    expect(data).toMatchObject([
      { device_name: "away", state: "offline" },
      { device_name: "busy", reason: 'held by "moving"' },
    ]);
    fleet.robot("away").setOnline(true);
    fleet.robot("busy").hold = false;
    await fleet.settle();
    expect((await fleet.rollout()).counts.healthy).toBe(3);
  });

  test("is not halted by a robot that fails after it has completed", async () => {
    const fleet = await running(["a", "late"]);
    const late = fleet.robot("late");
    late.setOnline(false);
    await fleet.apply({ light: "1.5" });
    await fleet.settle();
    late.setOnline(true);
    await late.sync();
    late.install();
    late.judge(false);
    await fleet.settle();
    expect(await fleet.rollout()).toMatchObject({ status: "completed", counts: { healthy: 1, failed: 1 } });
    expect(fleet.values("max_speed")).toEqual({ a: "1.5", late: "1.0" });
  });
});

describe("waves", () => {
  test("start when the one before is healthy, and count only devices that change", async () => {
    const fleet = await running(["ha", "hb", ...names(6, "l")]);
    await fleet.apply({ light: "1.5" }, WAVES);
    expect((await fleet.rollout()).waves.map(({ planned }) => planned)).toEqual([1, 2, 5]);
    expect(fleet.sent()).toEqual(["l1"]);
    await fleet.run("l1");
    expect(fleet.sent()).toEqual(["l2", "l3"]);
    await fleet.run("l2");
    expect(fleet.sent()).toEqual(["l3"]);
    await fleet.run("l3");
    expect(fleet.sent()).toEqual(["l4", "l5", "l6"]);
    expect(await fleet.defaultRevision()).toBe(1);
    await fleet.settle();
    expect(await fleet.defaultRevision()).toBe(2);
  });

  test("do not take a device that gets only a new release for a canary", async () => {
    const fleet = await running(["h", "l1", "l2"]);
    await fleet.apply({ light: "1.5", properties: "  extra: { type: string }\n" }, { waves: ["1"] });
    expect(fleet.sent()).toEqual(["l1"]);
    await fleet.run("l1");
    expect(fleet.sent()).toEqual(["h", "l2"]);
  });

  test("soak after they are healthy, unless someone promotes", async () => {
    const fleet = await running(names(4));
    await fleet.apply({ light: "1.5" }, { ...WAVES, soak_seconds: 600 });
    fleet.pass(200);
    await fleet.run("c1");
    fleet.pass(599);
    await fleet.advance();
    expect(fleet.sent()).toEqual([]);
    expect(Date.parse((await fleet.rollout()).next_wave_at as string)).toBe(fleet.ctx.now().getTime() + 1000);
    fleet.pass(1);
    await fleet.advance();
    await fleet.run("c2");
    expect(fleet.sent()).toEqual([]);
    await fleet.act("promote");
    expect(fleet.sent()).toEqual(["c3", "c4"]);
  });

  test("carry the apply's retags with them", async () => {
    const fleet = await running(["a", "b"]);
    await fleet.apply({ chassis: { a: "heavy", b: "heavy" } }, { waves: ["1"] });
    expect([fleet.device("a").tags, fleet.device("b").tags]).toEqual(['{"chassis":"heavy"}', '{"chassis":"light"}']);
    await fleet.settle();
    expect(fleet.values("max_speed")).toEqual({ a: "0.5", b: "0.5" });
  });

  test("choose canaries that are online, unpinned and free of local edits", async () => {
    const fleet = await running(names(5));
    await fleet.set("c2", "gain", "5");
    await fleet.change("c2", "rollback");
    fleet.robot("c1").setOnline(false);
    await fleet.robot("c3").edit("max_speed: 0.7\n");
    await fleet.apply({ light: "1.5" }, { waves: ["1"] });
    expect((await fleet.states()).c4).toBe("deploying");
    await fleet.settle();
    expect(await fleet.states()).toMatchObject({ c1: "offline", c3: "waiting", c4: "healthy", c5: "healthy" });
    expect(fleet.robot("c2").value("max_speed")).toBe("1.0");
  });

  test("wait while no robot is online to try the change", async () => {
    const fleet = await running(["a", "b"]);
    for (const robot of fleet.robots.values()) robot.setOnline(false);
    await fleet.apply({ light: "1.5" }, { waves: ["1"] });
    fleet.pass(86_400);
    await fleet.advance();
    expect(await fleet.rollout()).toMatchObject({
      wave: 1,
      reason: expect.stringContaining("online"),
      counts: { pending: 2 },
    });
    fleet.robot("b").setOnline(true);
    await fleet.settle();
    expect(await fleet.rollout()).toMatchObject({ status: "completed", counts: { healthy: 1, offline: 1 } });
  });

  test("replace a canary that does not answer in time, and never count it", async () => {
    const fleet = await running(names(3));
    await fleet.apply({ light: "1.5" }, { waves: ["1"], wave_timeout_seconds: 60 });
    fleet.robot("c1").setOnline(false);
    fleet.pass(59);
    await fleet.advance();
    expect(fleet.sent()).toEqual(["c1"]);
    fleet.pass(1);
    await fleet.advance();
    expect([fleet.sent(), (await fleet.rollout()).wave]).toEqual([["c1", "c2"], 1]);
    await fleet.settle();
    expect(await fleet.states()).toEqual({ c1: "offline", c2: "healthy", c3: "healthy" });
  });

  test("do not count the time in which the server was down", async () => {
    const fleet = await running(names(2));
    await fleet.apply({ light: "1.5" }, { waves: ["1"], wave_timeout_seconds: 60 });
    fleet.pass(3600);
    await advanceRollouts(fleet.ctx, fleet.ctx.now().getTime() - 59_000);
    expect(fleet.sent()).toEqual(["c1"]);
  });

  test("halt when one canary after another drops off the network", async () => {
    const fleet = await running(names(6));
    await fleet.apply({ light: "1.5" }, { waves: ["1"], wave_timeout_seconds: 60 });
    for (const name of ["c1", "c2", "c3"]) {
      fleet.robot(name).setOnline(false);
      fleet.pass(60);
      await fleet.advance();
    }
    expect(await fleet.rollout()).toMatchObject({ status: "halted", counts: { taken_back: 3, cancelled: 3 } });
  });

  test("halt when a canary takes the files and is never heard from again", async () => {
    const fleet = await running(names(3));
    await fleet.apply({ light: "1.5" }, { waves: ["1"], wave_timeout_seconds: 60 });
    const canary = fleet.robot("c1");
    await canary.sync();
    canary.install();
    await canary.sync();
    fleet.pass(60);
    await fleet.advance();
    expect(await fleet.states()).toEqual({ c1: "deploying", c2: "pending", c3: "pending" });
    canary.setOnline(false);
    await fleet.advance();
    expect(await fleet.states()).toEqual({ c1: "failed", c2: "cancelled", c3: "cancelled" });
    canary.judge();
    canary.setOnline(true);
    await fleet.settle();
    expect(canary.speeds).toEqual(["1.0", "1.5", "1.0"]);
  });

  test("do not pass on the word of a canary that went offline while it soaked", async () => {
    const fleet = await running(names(3));
    await fleet.apply({ light: "1.5" }, { waves: ["1"], soak_seconds: 60 });
    await fleet.run("c1");
    fleet.robot("c1").setOnline(false);
    fleet.pass(60);
    await fleet.advance();
    expect([fleet.sent(), (await fleet.rollout()).wave]).toEqual([["c2"], 1]);
  });

  test("send nothing while paused, and still halt on a failure", async () => {
    const fleet = await running(names(4));
    await fleet.apply({ light: "1.5" }, WAVES);
    await fleet.act("pause", { message: "lunch" });
    await fleet.settle();
    expect(await fleet.rollout()).toMatchObject({
      reason: "paused by admin: lunch",
      counts: { healthy: 1, pending: 3 },
    });
    await fleet.act("resume");
    await fleet.act("pause");
    await fleet.robot("c2").sync();
    fleet.robot("c2").install();
    fleet.robot("c2").judge(false);
    await fleet.settle();
    expect((await fleet.rollout()).status).toBe("halted");
  });
});

describe("past the failure threshold", () => {
  test("a rollout stops at the first robot, which no later change hands the value again", async () => {
    const fleet = await running(names(5));
    await fleet.apply({ light: HARMFUL }, WAVES);
    await fleet.settle();
    expect(await fleet.rollout()).toMatchObject({
      status: "halted",
      busy: false,
      reason: "c1 failed, and the failure threshold is 0",
    });
    await fleet.set("c1", "gain", "4");
    await fleet.settle();
    expect([...fleet.robots.values()].map(({ speeds }) => speeds)).toEqual([
      ["1.0", HARMFUL, "1.0"],
      ...Array(4).fill(["1.0"]),
    ]);
    expect(await fleet.defaultRevision()).toBe(1);
  });

  test("the healthy devices go back to their very files, tags and revision", async () => {
    const fleet = await running(["a", "b", "h"]);
    const before = ["a", "b", "h"].map((name) => [
      fleet.robot(name).file(),
      fleet.device(name).tags,
      fleet.device(name).revision_id,
    ]);
    await fleet.apply({ light: HARMFUL, chassis: { a: "heavy" } });
    await fleet.run("a", "b");
    await fleet.settle();
    expect(await fleet.states()).toEqual({ a: "taken_back", b: "failed", h: "taken_back" });
    expect(
      ["a", "b", "h"].map((name) => [
        fleet.robot(name).file(),
        fleet.device(name).tags,
        fleet.device(name).revision_id,
      ]),
    ).toEqual(before);
    expect([fleet.robot("a").speeds, fleet.robot("h").speeds]).toEqual([["1.0", "0.5", "1.0"], ["0.5"]]);
  });

  test("they keep the change if that was asked for, until someone aborts", async () => {
    const fleet = await running(["a", "h1", "z"]);
    await fleet.apply({ light: "1.5", heavy: HARMFUL }, { rollback_on_failure: false });
    await fleet.run("a", "h1");
    await fleet.settle();
    expect(fleet.values("max_speed")).toEqual({ a: "1.5", h1: "0.5", z: "1.0" });
    await fleet.act("abort");
    await fleet.settle();
    expect(fleet.values("max_speed")).toEqual({ a: "1.0", h1: "0.5", z: "1.0" });
  });

  test.each([
    ["2", "completed"],
    ["1", "halted"],
    ["20%", "completed"],
    ["19%", "halted"],
  ])("two failures of ten, with a threshold of %s, leave it %s", async (failure_threshold, status) => {
    const fleet = await running([...names(8), "h1", "h2"]);
    await fleet.apply({ gain: "2", heavy: HARMFUL }, { failure_threshold });
    await fleet.settle();
    expect((await fleet.rollout()).status).toBe(status);
  });

  test("a canary whose failure is tolerated is replaced, and a revision that none passed is no default", async () => {
    const fleet = await running(names(2));
    await fleet.apply({ light: HARMFUL }, { waves: ["1"], failure_threshold: "5" });
    await fleet.run("c1");
    expect([fleet.sent(), (await fleet.rollout()).wave]).toEqual([["c2"], 1]);
    await fleet.settle();
    expect([(await fleet.rollout()).status, await fleet.defaultRevision()]).toEqual(["completed", 1]);
  });

  test("robots whose first files these are keep them, and those that have none get none", async () => {
    const fleet = simulate({ devices: ["a", "h", "z"], heavy: HARMFUL });
    await fleet.post("/devices", { name: "h" });
    fleet.robot("h").setOnline(true);
    await fleet.apply({}, { overwrite_server_changes: true });
    fleet.robot("a").setOnline(true);
    await fleet.run("a", "h");
    fleet.robot("z").setOnline(true);
    await fleet.settle();
    expect(fleet.values("max_speed")).toEqual({ a: "1.0", h: undefined, z: undefined });
    expect(await fleet.states()).toEqual({ a: "healthy", h: "failed", z: "taken_back" });
    expect(await fleet.defaultRevision()).toBeUndefined();

    await fleet.apply({ light: "1.5", heavy: "0.5" });
    await fleet.run("a");
    await fleet.act("abort");
    await fleet.settle();
    expect(fleet.robot("a").speeds).toEqual(["1.0", "1.5", "1.0"]);
  });
});
