import { describe, expect, test } from "bun:test";
import { hashOf } from "../../src/server/store/contents.ts";
import { HARMFUL } from "./carts.ts";
import { running, type Simulation, simulate } from "./simulation.ts";

async function away(...names: string[]) {
  const fleet = await running(["a", "b"]);
  for (const name of names) fleet.robot(name).setOnline(false);
  return fleet;
}

async function comeBack(fleet: Simulation, name: string) {
  fleet.robot(name).setOnline(true);
  await fleet.settle();
  return [fleet.robot(name).value("max_speed"), fleet.robot(name).value("gain")];
}

describe("a robot that takes several changes at once, and fails", () => {
  test.each(["before", "after"])("keeps a patch that was made %s the bad rollout", async (when) => {
    const fleet = await away("a", "b");
    if (when === "before") await fleet.set("a", "gain", "7", { message: "worn wheel" });
    await fleet.apply({ light: HARMFUL });
    if (when === "after") await fleet.set("a", "gain", "7", { message: "worn wheel" });
    expect(await comeBack(fleet, "a")).toEqual(["1.0", "7"]);
    expect(JSON.parse(fleet.device("a").patch)).toMatchObject([{ path: "/gain", reason: "worn wheel" }]);
    expect(fleet.robot("a").speeds).toEqual(["1.0", HARMFUL, "1.0"]);
  });

  test("keeps a patch that was made during the bad rollout's health check", async () => {
    const fleet = await running(["a"]);
    await fleet.apply({ light: HARMFUL });
    await fleet.robot("a").sync();
    fleet.robot("a").install();
    await fleet.set("a", "gain", "7");
    fleet.robot("a").judge();
    expect(await comeBack(fleet, "a")).toEqual(["1.0", "7"]);
  });

  test("keeps an operator's retag, and not the one that came with the rollout", async () => {
    const fleet = await away("a", "b");
    await fleet.change("a", "tags", { tags: { chassis: "heavy" } });
    await fleet.apply({ heavy: HARMFUL, chassis: { a: "heavy", b: "heavy" } });
    await fleet.set("b", "gain", "7");
    for (const name of ["a", "b"]) fleet.robot(name).setOnline(true);
    for (const name of ["a", "b"]) await fleet.robot(name).sync();
    for (const name of ["a", "b"]) fleet.robot(name).install();
    await fleet.settle();
    expect(fleet.values("max_speed")).toEqual({ a: "0.5", b: "1.0" });
    expect(fleet.robot("b").value("gain")).toBe("7");
  });

  test("keeps a good patch that waited behind a bad one", async () => {
    const fleet = await away("a");
    await fleet.set("a", "gain", "7");
    await fleet.set("a", "max_speed", HARMFUL);
    expect(await comeBack(fleet, "a")).toEqual(["1.0", "7"]);
  });

  test("drops the patch once it has failed by itself too", async () => {
    const fleet = await away("a");
    await fleet.set("a", "max_speed", HARMFUL);
    await fleet.apply({ gain: "2" });
    expect(await comeBack(fleet, "a")).toEqual(["1.0", "1"]);
    expect([fleet.device("a").patch, fleet.sent()]).toEqual(["[]", []]);
  });
});

describe("a rollout that completed while its robots were away", () => {
  test("halts at the first that fails, so that the next never sees it", async () => {
    const fleet = await away("a", "b");
    await fleet.apply({ light: HARMFUL });
    expect([(await fleet.rollout()).status, await fleet.defaultRevision()]).toEqual(["completed", 2]);
    await comeBack(fleet, "a");
    expect([(await fleet.rollout()).status, await fleet.defaultRevision()]).toEqual(["halted", 1]);
    await comeBack(fleet, "b");
    expect(fleet.robot("b").speeds).toEqual(["1.0"]);
  });

  test("cannot be promoted once the robot that was to try it has failed", async () => {
    const fleet = await away("a");
    await fleet.apply({ light: HARMFUL }, { to: { devices: ["a"] } });
    await comeBack(fleet, "a");
    expect(await fleet.refused(409, "/rollouts/latest/promote")).toContain("halted");
  });

  test("goes on where the robot that fails had no files before", async () => {
    const fleet = simulate({ devices: ["a", "h"] });
    await fleet.apply({ light: HARMFUL });
    await comeBack(fleet, "a");
    expect(await comeBack(fleet, "h")).toEqual(["0.5", "1"]);
  });
});

test("a rollout does not wait for a robot that turns out to be ahead of a restored server", async () => {
  const fleet = await running(["a", "b"]);
  await fleet.apply({ light: "1.2" });
  const robot = fleet.robot("a");
  robot.current = robot.current && { ...robot.current, id: "dpl_lost", sequence: 9 };
  await fleet.settle();
  expect([(await fleet.rollout()).status, await fleet.states()]).toEqual([
    "completed",
    { a: "superseded", b: "healthy" },
  ]);
  expect(robot.value("max_speed")).toBe("1.0");
});

test("an agent that was installed afresh replaces its predecessor's file, and waits at any other", async () => {
  const fleet = await away("a", "b");
  await fleet.apply({ light: "1.2" });
  for (const [name, suffix] of [
    ["a", ""],
    ["b", "mode: eco\n"],
  ]) {
    const robot = fleet.robot(name);
    const text = robot.file() + suffix;
    robot.current = undefined;
    robot.setOnline(true);
    await robot.sync();
    await robot.edit(text);
    expect(robot.edits.map(({ hash }) => hash)).toEqual(suffix ? [hashOf(text)] : []);
  }
  await fleet.settle();
  expect(fleet.values("max_speed")).toEqual({ a: "1.2", b: "1.0" });
});
