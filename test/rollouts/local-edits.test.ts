import { describe, expect, test } from "bun:test";
import { LocalEdit } from "../../src/protocol/local-edit.ts";
import { DRIVE, HARMFUL } from "./carts.ts";
import { running, type Simulation, simulate } from "./simulation.ts";

const editsOf = async (fleet: Simulation) =>
  (await fleet.get("/devices/a/local_edits")).data.map((edit) => LocalEdit.parse(edit));
const patchOf = async (fleet: Simulation) => (await fleet.get("/patches")).data.map(({ path, value }) => [path, value]);

async function edited(from: string, to: string) {
  const fleet = await running(["a", "b"]);
  const robot = fleet.robot("a");
  await robot.edit((robot.file() as string).replace(from, to));
  return { fleet, robot };
}

describe("a local edit", () => {
  test("is shown by value, with whether it is valid", async () => {
    const { fleet, robot } = await edited("max_speed: 1.0", "max_speed: 0.7 # ramp");
    const change = { path: "/max_speed", before: "1.0", after: "0.7" };
    expect(await editsOf(fleet)).toMatchObject([{ filepath: DRIVE, kind: "changed", valid: true, changes: [change] }]);
    await robot.edit((robot.file() as string).replace("0.7", "40"));
    expect(await editsOf(fleet)).toMatchObject([{ valid: false, problems: [{ path: "/max_speed" }] }]);
    expect((await fleet.get("/audit?action=local_edit")).data).toHaveLength(1);
  });

  test("gives way to a waiting deployment when the same folder is applied again to overwrite it", async () => {
    const { fleet, robot } = await edited("gain: 1", "gain: 5");
    await fleet.apply({ light: "1.2" });
    await fleet.settle();
    await fleet.apply({ light: "1.2" }, { overwrite_local_edits: true, to: { devices: ["b"] } });
    await fleet.settle();
    expect((await fleet.states()).a).toBe("waiting");
    await fleet.apply({ light: "1.2" }, { overwrite_local_edits: true });
    expect((await fleet.states()).a).toBe("deploying");
    await fleet.settle();
    expect([robot.value("max_speed"), robot.value("gain")]).toEqual(["1.2", "1"]);
  });

  test("gives way when its trial is promoted to overwrite it", async () => {
    const { fleet, robot } = await edited("gain: 1", "gain: 5");
    await fleet.apply({ light: "1.2" }, { to: { devices: ["a"] } });
    await fleet.settle();
    await fleet.act("promote", { overwrite_local_edits: true });
    await fleet.settle();
    expect([robot.value("max_speed"), robot.value("gain")]).toEqual(["1.2", "1"]);
  });

  test("that does not parse is shown by line, with the line of the error", async () => {
    const { fleet } = await edited("gain: 1", "gain: 1\ngain: 2");
    expect(await editsOf(fleet)).toMatchObject([
      { valid: false, changes: [{ kind: "text", line: 4, after: "gain: 2" }], problems: [{ file: DRIVE, line: 4 }] },
    ]);
  });

  test("holds back its own robot, and the apply goes ahead for the others", async () => {
    const { fleet } = await edited("label: plain", "label: mine");
    await fleet.apply({ light: "1.5" });
    await fleet.settle();
    expect([(await fleet.rollout()).status, fleet.values("max_speed")]).toEqual(["completed", { a: "1.0", b: "1.5" }]);
    expect((await fleet.get("/rollouts/latest/devices?state=waiting")).data[0].reason).toBe(`local edit of ${DRIVE}`);
  });

  test("is overwritten on request, also by a deployment that was waiting already", async () => {
    const { fleet, robot } = await edited("label: plain", "label: mine");
    await fleet.set("a", "gain", "2");
    await fleet.settle();
    await fleet.set("a", "gain", "2", { overwrite_local_edits: true });
    await fleet.settle();
    expect([robot.value("label"), robot.value("gain")]).toEqual(["plain", "2"]);
  });
});

describe("adopting", () => {
  test("keeps exactly the edited values, together with a change that was waiting", async () => {
    const { fleet, robot } = await edited("gain: 1\nhorn: true", "gain: 8");
    await fleet.apply({ light: "1.5" });
    await fleet.settle();
    await fleet.change("a", "local_edits/adopt", { message: "tuned on site" });
    await fleet.settle();
    expect(robot.file()).toBe("# Tuned on the bench\nmax_speed: 1.5\ngain: 8\nlabel: plain\n");
    expect([await patchOf(fleet), await editsOf(fleet)]).toEqual([
      [
        ["/gain", "8"],
        ["/horn", null],
      ],
      [],
    ]);
    expect((await fleet.states()).a).toBe("healthy");
    expect((await fleet.get("/audit?action=local_edit")).data.map(({ action }) => action.slice(11))).toEqual([
      "resolved",
      "adopted",
      "detected",
    ]);
  });

  test("a second edit, made before the robot had the first adoption, drops what that edit undid", async () => {
    const { fleet, robot } = await edited("gain: 1", "gain: 8");
    await fleet.change("a", "local_edits/adopt");
    await robot.edit((robot.file() as string).replace("gain: 8", "gain: 1").replace("plain", "mine"));
    await fleet.change("a", "local_edits/adopt");
    await fleet.settle();
    expect([robot.value("gain"), robot.value("label")]).toEqual(["1", "mine"]);
  });

  test.each([
    ["max_speed: 1.0", "max_speed: 40", "at most the maximum 3.0"],
    ["gain: 1", "gian: 1", 'did you mean "gain"?'],
    ["gain: 1", "gain: [", `${DRIVE}:`],
  ])("is refused where %s became %s, and the edit stays", async (from, to, message) => {
    const { fleet, robot } = await edited(from, to);
    expect(await fleet.refused(400, "/devices/a/local_edits/adopt")).toContain(message);
    await fleet.settle();
    expect([await patchOf(fleet), robot.file()?.includes(to)]).toEqual([[], true]);
  });

  test("is refused for content that the operator has not seen", async () => {
    const { fleet, robot } = await edited("gain: 1", "gain: 8");
    const [{ hash }] = await editsOf(fleet);
    await robot.edit((robot.file() as string).replace("8", "9"));
    for (const action of ["adopt", "revert"]) {
      expect(
        await fleet.refused(409, `/devices/a/local_edits/${action}`, { files: [{ filepath: DRIVE, hash }] }),
      ).toContain("edited again");
    }
  });

  test("says so where the file will not come back as it was typed", async () => {
    const { fleet, robot } = await edited("max_speed: 1.0", "max_speed: 2");
    expect((await fleet.change("a", "local_edits/adopt")).problems).toMatchObject([
      { path: "/max_speed", message: "is written as 2.0" },
    ]);
    await fleet.settle();
    await robot.edit(`${robot.file()}# a note\n`);
    expect((await fleet.change("a", "local_edits/adopt")).problems[0]?.message).toContain("no comments");
    await fleet.settle();
    expect(await editsOf(fleet)).toEqual([]);
  });

  test("lets nothing else replace the file if the deployment that held the edit is withdrawn", async () => {
    const { fleet, robot } = await edited("max_speed: 1.0", `max_speed: ${HARMFUL}`);
    const { edits } = robot;
    await fleet.change("a", "local_edits/adopt");
    await robot.sync();
    robot.install();
    robot.judge();
    robot.edits = edits;
    await fleet.settle();
    expect([await patchOf(fleet), (await editsOf(fleet))[0].resolution]).toEqual([[], null]);
  });

  test("a file that was there before the first deployment keeps its values", async () => {
    const fleet = simulate({ devices: ["a"] });
    await fleet.apply({});
    const robot = fleet.robot("a");
    robot.setOnline(true);
    await robot.sync();
    await robot.edit("label: plain\nhorn: yes\ngain: 1\nmax_speed: 0.4\n");
    await fleet.change("a", "local_edits/adopt");
    await fleet.settle();
    expect([await patchOf(fleet), robot.value("max_speed"), robot.edits]).toEqual([[["/max_speed", "0.4"]], "0.4", []]);
  });
});

describe("reverting", () => {
  test("puts the file back, lets a waiting change through, and leaves the values in the audit trail", async () => {
    const { fleet, robot } = await edited("gain: 1", "gain: 8");
    await fleet.apply({ light: "1.5" });
    await fleet.change("a", "local_edits/revert");
    await fleet.settle();
    expect([robot.value("gain"), robot.value("max_speed")]).toEqual(["1", "1.5"]);
    expect((await fleet.get("/audit?action=local_edit.reverted")).data[0].changes).toMatchObject([
      { path: "/gain", before: "8", after: "1" },
    ]);
    expect(await fleet.refused(409, "/devices/a/local_edits/revert")).toBe('device "a" has no local edit');
  });

  test("passes over a file that was adopted, and both decisions reach the robot", async () => {
    const zones = "/srv/miru/configs/zones.json";
    const fleet = await running(["a"], { files: { "policies/zones.yaml": `filepath: ${zones}\nbase: { slow: 1 }\n` } });
    const robot = fleet.robot("a");
    await robot.edit((robot.file() as string).replace("gain: 1", "gain: 8"));
    await robot.edit(null, zones);
    await fleet.change("a", "local_edits/adopt", { files: [{ filepath: DRIVE }] });
    expect(await fleet.refused(409, "/devices/a/local_edits/revert", { files: [{ filepath: DRIVE }] })).toContain(
      "adopted already",
    );
    await fleet.change("a", "local_edits/revert");
    await fleet.settle();
    expect([robot.value("gain"), robot.file(zones), robot.edits]).toEqual(["8", expect.stringContaining("slow"), []]);
  });

  test("is the only way out for a deleted file, and does not cover a later edit", async () => {
    const fleet = await running(["a"]);
    const robot = fleet.robot("a");
    await robot.edit(null);
    expect(await fleet.refused(400, "/devices/a/local_edits/adopt")).toContain("revert brings it back");
    await fleet.change("a", "local_edits/revert");
    await robot.edit("max_speed: 0.2\n");
    await fleet.settle();
    expect([robot.file(), (await editsOf(fleet))[0].resolution]).toEqual(["max_speed: 0.2\n", null]);
  });
});
