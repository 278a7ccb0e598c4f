import { expect, test } from "bun:test";
import { until } from "../../support/until.ts";
import { fileOf, type World } from "../world.ts";

export function healthCases(world: World) {
  const holds = async () => (await world.robot.get("/holds")).body.data;

  test("a deployment waits until the last guard of one name has left its scope", async () => {
    const app = await world.appWithDeployed("motor", "a: 1\n");
    const name = "../lift?a=%41 é";
    expect(await app.ask("hold", name, "600", 'A "full" pallet')).toBe(`${(await app.about()).deployment}\x1ffalse`);
    await app.ask("hold", name, "600", "");
    await app.ask("release");
    expect(await holds()).toMatchObject([{ reason: 'A "full" pallet', ttl_seconds: 600 }]);
    expect((await holds())[0].name.split("#")).toEqual([name, expect.stringMatching(/^[0-9a-f]{8}$/)]);

    const id = await world.offer({ motor: "a: 2\n" });
    await until("the agent to know of it", async () => (await world.robot.get(`/deployments/${id}`)).status === 200);
    expect(world.robot.file(fileOf("motor"))).toBe("a: 1\n");
    await app.ask("release");
    expect(await holds()).toEqual([]);
    await world.fleet.reaches(id, "deployed");
  });

  test("a guard renews its lease, knows when it could not, and ends with its process", async () => {
    const app = world.app();
    await app.ask("hold", "driving", "0.6", "");
    await until("the hold", async () => {
      const [{ name }] = await holds();
      return (await world.robot.call("DELETE", `/holds/${encodeURIComponent(name)}`)).body.released;
    });
    await until("a renewal", async () => (await holds()).length === 1);
    await world.robot.stop();
    await until("the lease to run out", async () => (await app.ask("held")) === "false").finally(world.robot.restart);
    await until("a renewal after the restart", async () => (await app.ask("held")) === "true");
    app.child.kill("SIGKILL");
    await until("the hold to expire", async () => (await holds()).length === 0);
  });

  test("a hold with no time is refused", async () => {
    expect(await world.app().tryTo("hold", "driving", "0", "")).toStartWith("! invalid_request: ttl_seconds: ");
  });

  test("healthy confirms a deployment, and unhealthy brings the one before it back", async () => {
    const good = await world.offer({ gripper: "force: 1\n" });
    const [app, late] = [world.app(), world.app()];
    await until("the deployment", async () => (await world.robot.get("/configs/gripper")).status === 200);
    for (const each of [app, late]) await each.fromAgent({ type: "gripper" });
    expect(await app.about()).toMatchObject({ awaiting: "true", deployment: good });
    expect(await app.ask("hold", "driving", "60", "")).toBe(`${good}\x1ftrue`);
    await app.ask("release");
    expect(await app.ask("healthy")).toBe("true");
    await world.fleet.reaches(good, "deployed");

    await app.ask("watch");
    const bad = await world.offer({ gripper: "force: 99\n" });
    expect([await app.nextChange(), await late.ask("healthy")]).toEqual([["/force"], "false"]);
    expect(await app.ask("unhealthy", 'too "strong"')).toBe("true");
    expect([await app.nextChange(), await app.get("int", "force")]).toEqual([["/force"], "1"]);
    expect(JSON.stringify(await world.fleet.reaches(bad, "failed"))).toContain('too \\"strong\\"');
  });
}
