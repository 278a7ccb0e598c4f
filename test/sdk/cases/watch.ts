import { expect, test } from "bun:test";
import { rmSync } from "node:fs";
import { activate } from "../../support/server.ts";
import { until } from "../../support/until.ts";
import type { World } from "../world.ts";

export function watchCases(world: World) {
  const cursor = async () => (await world.robot.get("/configs")).body.event_cursor as number;

  async function watching(text: string) {
    const app = await world.appWithDeployed("motor", text);
    await app.ask("watch");
    return app;
  }

  test("gives the new config and the paths that changed, and nothing for another type's change", async () => {
    const same = "nan: .nan\nrows: [{ a: 1, b: .nan }]\n";
    const before = `${same}kind: 1\nzero: 0.0\n"/**": { a: 1, b: 1 }\nlist: [1, 2]\ngone: { a: 1 }\n`;
    const after = `${same}kind: 1.0\nzero: -0.0\n"/**": { b: 1, a: 2 }\nlist: [1, 2.0]\nnew: null\n`;
    const app = await watching(before);
    await world.deploy({ motor: before, lamp: "lit: true\n" });
    const id = await world.deploy({ motor: after });
    expect(await app.nextChange()).toEqual(["/kind", "/zero", "/~1**/a", "/list", "/new", "/gone"]);
    expect([await app.get("int", "/**.a"), (await app.about()).deployment]).toEqual(["2", id]);
    await world.deploy({ motor: `# Tuned\n${after}` });
    expect(await app.nextChange()).toEqual([]);
    await app.ask("unwatch");
    expect([app.changes, app.problems]).toEqual([[], []]);
  });

  test("starts from the config's cursor, so a change before it began is not missed", async () => {
    const app = await world.appWithDeployed("motor", "a: 1\n");
    await world.deploy({ motor: "a: 2\n" });
    await world.deploy({ motor: "a: 3\n" });
    await app.ask("watch");
    expect([await app.nextChange(), await app.get("int", "a")]).toEqual([["/a"], "3"]);
    await world.deploy({ motor: "a: 3\nb: 1\n" });
    expect(await app.nextChange()).toEqual(["/b"]);
  });

  test("goes on when the agent is killed and restarts, and gives nothing twice", async () => {
    const app = await watching("a: 1\n");
    await world.deploy({ motor: "a: 2\n" });
    expect(await app.nextChange()).toEqual(["/a"]);
    await world.robot.stop("SIGKILL");
    await world.offer({ motor: "a: 2\nb: 1\n" });
    await world.robot.restart();
    expect(await app.nextChange()).toEqual(["/b"]);
    await world.robot.restart();
    await world.deploy({ motor: "a: 2\nb: 1\nc: 1\n" });
    expect([await app.nextChange(), app.problems]).toEqual([["/c"], []]);
  });

  test("reloads on a 410", async () => {
    const app = await world.appWithDeployed("motor", "a: 1\n");
    const old = await cursor();
    await world.deploy({ motor: "a: 2\n" });
    await world.restartWithoutEvents();
    expect((await world.robot.get(`/events?after=${old}`)).status).toBe(410);
    await app.ask("watch");
    expect(await app.nextChange()).toEqual(["/a"]);
    await world.deploy({ motor: "a: 2\nb: 1\n" });
    expect([await app.nextChange(), app.problems]).toEqual([["/b"], []]);
  });

  test("goes on from a lower cursor when the agent's data is replaced", async () => {
    for (const text of ["a: 8\n", "a: 9\n"]) await world.deploy({ motor: text });
    const app = await watching("a: 1\n");
    const old = await cursor();
    await world.robot.stop();
    rmSync(world.robot.dataDir, { recursive: true });
    await activate(world.server, "cart", world.robot.dataDir);
    await world.robot.restart();
    await until("the deployment to be back", async () => (await world.robot.get("/configs/motor")).status === 200);
    await world.deploy({ motor: "a: 2\n" });
    expect(await app.nextChange()).toEqual(["/a"]);
    expect(await cursor()).toBeLessThan(old);
    await world.deploy({ motor: "a: 2\nb: 1\n" });
    expect(await app.nextChange()).toEqual(["/b"]);
  });

  test("tells once that its config is gone, and goes on when it is back", async () => {
    const app = await watching("a: 1\n");
    await world.deploy({ lamp: "lit: true\n" });
    expect(await app.nextProblem()).toStartWith("config_not_found: ");
    await world.deploy({ motor: "a: 2\n" });
    expect([await app.nextChange(), app.problems]).toEqual([["/a"], []]);
  });
}
