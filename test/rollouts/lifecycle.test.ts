import { describe, expect, test } from "bun:test";
import fc from "fast-check";
import type { Report } from "../../src/protocol/agent.ts";
import { auditChanges } from "../../src/server/lifecycle/changes.ts";
import { type Event, nextStatus, STAGED } from "../../src/server/lifecycle/decide.ts";
import { applyReports } from "../../src/server/lifecycle/report.ts";
import { HARMFUL, names } from "./carts.ts";
import { running, type Simulation, simulate } from "./simulation.ts";

async function statusOf(fleet: Simulation, id: string | null) {
  const { target_status, activity_status, status } = await fleet.deployment(id);
  return `${target_status} ${activity_status} ${status}`;
}

function tell(fleet: Simulation, name: string, reports: Report[], current = fleet.robot(name).current) {
  applyReports(fleet.ctx, fleet.device(name), reports, current ? { id: current.id, sequence: current.sequence } : null);
}

describe("a deployment", () => {
  test("is queued, checked and deployed, while the one before is removed and archived", async () => {
    const fleet = await running(["a"]);
    const [robot, old] = [fleet.robot("a"), fleet.device("a").current_deployment_id];
    const next = (await fleet.set("a", "gain", "2")).deployment_id;
    const both = async () => [await statusOf(fleet, old), await statusOf(fleet, next)];
    expect(await both()).toEqual(["archived deployed deployed", "deployed queued queued"]);
    await robot.sync();
    robot.install();
    await robot.sync();
    expect(await both()).toEqual(["archived removing removing", "deployed queued queued"]);
    expect((await fleet.deployment(next)).waiting_for).toMatchObject([{ kind: "health_check" }]);
    await robot.run();
    expect(await both()).toEqual(["archived archived archived", "deployed deployed deployed"]);
  });

  test("shows why the agent retries, until it succeeds", async () => {
    const fleet = await running(["a"]);
    const id = (await fleet.set("a", "gain", "2")).deployment_id as string;
    tell(fleet, "a", [{ deployment_id: id, state: "retrying", message: "the disk is full" }]);
    expect(await fleet.deployment(id)).toMatchObject({ status: "retrying", error_message: "the disk is full" });
    await fleet.settle();
    expect(await fleet.deployment(id)).toMatchObject({ status: "deployed", error_message: null });
  });

  test("that is staged drifts only once another has reached the robot, and can then only be archived", async () => {
    const fleet = await running(["a"]);
    const { id } = await fleet.deployByHand("a", "max_speed: 0.3\n", "staged");
    await fleet.set("a", "gain", "2");
    expect(await statusOf(fleet, id)).toBe("staged staged staged");
    await fleet.settle();
    expect(await statusOf(fleet, id)).toBe("staged drifted drifted");
    await fleet.refused(409, `/deployments/${id}/deploy`);
    await fleet.post(`/deployments/${id}/archive`);
    expect(await fleet.refused(409, `/deployments/${id}/deploy`)).toContain("used only once");
    expect(await fleet.refused(409, `/deployments/${fleet.target("a")?.id}/archive`)).toContain(
      "only a staged or drifted",
    );
  });

  test("never leaves a failure, is archived by one, and waits for something only while it is queued", () => {
    const event = fc.oneof(
      fc.constantFrom<Event>("targeted", "dropped", "covered", "uncovered", "outrun"),
      fc.record({
        state: fc.constantFrom("waiting", "retrying", "checking", "deployed", "failed"),
        waiting_for: fc.constant([{ kind: "hold", name: "moving" }]),
      }) as fc.Arbitrary<Event>,
    );
    const property = fc.property(fc.array(event), (events) => {
      let status = STAGED;
      for (const each of events) {
        const next = nextStatus(status, each);
        if (status.error_status === "failed") expect(next).toEqual(status);
        if (next.error_status === "failed")
          expect(next).toMatchObject({ target_status: "archived", activity_status: "archived" });
        if (next.waiting_for !== null || next.error_status === "retrying") expect(next.activity_status).toBe("queued");
        status = next;
      }
    });
    fc.assert(property, { seed: 7 });
  });
});

describe("reports", () => {
  test("count once, however often and late they come, and only for the device's own deployments", async () => {
    const fleet = await running(["a", "b"]);
    const first = fleet.robot("a").current;
    const id = (await fleet.set("a", "gain", "2")).deployment_id as string;
    const other = (await fleet.set("b", "gain", "2")).deployment_id as string;
    await fleet.run("a");
    const rows = () =>
      ["deployments", "devices", "audit"].map((table) => fleet.ctx.db.query(`SELECT * FROM ${table}`).all());
    const before = rows();
    fleet.pass(5);
    const stale = (["checking", "deployed", "retrying"] as const).map((state) => ({ deployment_id: id, state }));
    tell(fleet, "a", [
      ...stale,
      { deployment_id: other, state: "failed" },
      { deployment_id: "dpl_none", state: "deployed" },
    ]);
    tell(fleet, "a", [{ deployment_id: first?.id as string, state: "deployed" }], first);
    expect(rows()).toEqual(before);
  });

  test("that were lost are made up for by what the robot says it runs", async () => {
    const fleet = await running(["a"]);
    const id = (await fleet.set("a", "gain", "2")).deployment_id as string;
    applyReports(fleet.ctx, fleet.device("a"), [], { id, sequence: 2 });
    expect(await statusOf(fleet, id)).toBe("deployed deployed deployed");
  });

  test("of a deployment that the server never sent leave the robot alone until someone overwrites it", async () => {
    const fleet = await running(["a"]);
    const robot = fleet.robot("a");
    Object.assign(robot.current ?? {}, { id: "dpl_after_the_backup", sequence: 9 });
    await fleet.settle();
    expect(robot.handed).toHaveLength(1);
    await expect(fleet.set("a", "gain", "1")).rejects.toThrow("which this server does not know");
    await fleet.set("a", "gain", "1", { overwrite_server_changes: true });
    await fleet.settle();
    expect([robot.current?.sequence, fleet.device("a").ahead_deployment_id]).toEqual([10, null]);
  });
});

describe("after a failure on the robot", () => {
  test("the device has the target and patch of what it runs, and the audit trail says what was dropped", async () => {
    const fleet = await running(["a"]);
    await fleet.set("a", "label", "good");
    await fleet.settle();
    const { target_deployment_id, patch } = fleet.device("a");
    const bad = (await fleet.set("a", "max_speed", HARMFUL)).deployment_id;
    await fleet.settle();
    expect(await fleet.deployment(bad)).toMatchObject({ status: "failed", error_message: "too fast" });
    expect(await statusOf(fleet, target_deployment_id)).toBe("deployed deployed deployed");
    expect(fleet.device("a")).toMatchObject({ target_deployment_id, patch });
    expect((await fleet.get("/audit?action=device.fell_back")).data).toMatchObject([
      { changes: [{ path: "/max_speed", before: HARMFUL, after: null }] },
    ]);
  });

  test("it keeps a revision that had reached it with no new deployment", async () => {
    const fleet = await running(["a", "h"]);
    await fleet.apply({ heavy: "0.6" });
    await fleet.settle();
    await fleet.set("a", "max_speed", HARMFUL);
    await fleet.settle();
    expect((await fleet.change("a", "tags", { tags: { chassis: "heavy" } })).changes).toContainEqual(
      expect.objectContaining({ path: "/max_speed", before: "1.0", after: "0.6" }),
    );
  });

  test("an unrelated change that was made during the health check does not bring the value again", async () => {
    const fleet = await running(["a"]);
    const robot = fleet.robot("a");
    await fleet.set("a", "max_speed", HARMFUL);
    await robot.sync();
    robot.install();
    await fleet.set("a", "gain", "2");
    robot.judge();
    await fleet.settle();
    expect([robot.speeds, fleet.device("a").patch]).toEqual([["1.0", HARMFUL], "[]"]);
  });

  test("a correction that was made during the health check is tried", async () => {
    const fleet = await running(["a"]);
    const robot = fleet.robot("a");
    await fleet.set("a", "max_speed", HARMFUL);
    await robot.sync();
    robot.install();
    await fleet.set("a", "max_speed", "1.1");
    robot.judge();
    await fleet.settle();
    expect(robot.value("max_speed")).toBe("1.1");
  });

  test("of the first deployment, the next change warns that it sends those values again", async () => {
    const fleet = simulate({ devices: ["a"], light: HARMFUL });
    await fleet.apply({});
    fleet.robot("a").setOnline(true);
    await fleet.settle();
    expect(fleet.target("a")).toBeUndefined();
    expect((await fleet.get("/devices/a/files")).data).toMatchObject([{ instance_id: null }]);
    const { problems } = await fleet.set("a", "max_speed", "1.1");
    expect(problems).toMatchObject([
      { severity: "warning", message: expect.stringContaining("which failed: too fast") },
    ]);
    await fleet.settle();
    expect(fleet.robot("a").value("max_speed")).toBe("1.1");
  });
});

describe("the audit entry of a rollout's deployment", () => {
  const base = (value: (i: number) => number) => ({
    files: {
      "policies/wide.yaml":
        "base: ../base/wide.yaml\noverrides:\n  - { name: own, values: { name: '${device.name}' } }\n",
      "base/wide.yaml": `name: none\nvalues:\n${names(300, "v")
        .map((key, i) => `  ${key}: ${value(i)}\n`)
        .join("")}`,
    },
  });

  test("is found by any path that changed, and by no other, within 2 kB a device", async () => {
    const devices = names(200);
    const fleet = simulate({ devices });
    await fleet.apply(base(() => 1));
    const bytes = () =>
      Number(
        fleet.ctx.db.query("SELECT page_count * page_size FROM pragma_page_count, pragma_page_size").values()[0]?.[0],
      );
    const before = bytes();
    await fleet.apply(base((i) => (i < 100 ? 2 : 1)));
    expect((bytes() - before) / devices.length).toBeLessThan(2000);
    const since = fleet.ctx.now().toISOString();
    const find = async (path: string) =>
      (await fleet.get(`/audit?device_id=c150&since=${since}&config_type=wide&path=${path}`)).data;
    const [entry] = await find("/values/v100");
    expect(entry.changes).toContainEqual({ config_type: "wide", path: "/values/v100", before: "1", after: "2" });
    expect(await find("/values/v101")).toEqual([]);
  });

  test("gives up values before paths, and the ends of paths last", () => {
    const changes = names(6, "k").map(
      (key) => ({ kind: "value", path: `/a/${key}`, before: "1", after: `"${"x".repeat(99)}"` }) as const,
    );
    expect(auditChanges(changes, 600)[0]?.after).toEndWith('x…"');
    expect(auditChanges(changes, 300)).toEqual(changes.map(({ path }) => ({ path, before: null, after: null })));
    expect(auditChanges(changes, 100)).toEqual([{ path: "/a", before: null, after: null }]);
  });
});
