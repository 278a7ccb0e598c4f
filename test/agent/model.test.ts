import { afterEach, expect, test } from "bun:test";
import { writeFileSync } from "node:fs";
import fc from "fast-check";
import { filesUnder } from "./crash.ts";
import { scriptedRobot, stopAll } from "./scripted.ts";

afterEach(stopAll);

const NAMES = ["/srv/miru/nav.txt", "/srv/miru/a/arm.txt", "/srv/miru/b/cam.txt"];
const name = fc.constantFrom(...NAMES);

const action = fc.oneof(
  {
    weight: 3,
    arbitrary: fc.record({
      do: fc.constant("offer"),
      files: fc.dictionary(name, fc.constantFrom("1", "2", "3")),
      overwrite: fc.boolean(),
    }),
  },
  { weight: 2, arbitrary: fc.record({ do: fc.constant("report"), healthy: fc.boolean() }) },
  fc.record({ do: fc.constant("edit"), name }),
  fc.record({ do: fc.constantFrom("hold", "release", "disconnect", "connect", "restart", "revert") }),
);

test("whatever happens, the files are one deployment's, no edit vanishes, and the robot ends on its target", async () => {
  const property = fc.asyncProperty(fc.array(action, { minLength: 10, maxLength: 25 }), async (actions) => {
    const robot = await scriptedRobot("config_types: { nav: { confirm: true } }", { "a/other": "", "b/other": "" });
    const { server } = robot;
    const offered = new Map<string | null, Record<string, string>>([[null, {}]]);
    const edits = new Map<string, string>();
    const onDisk = async () => (await robot.get("/configs")).body.deployment_id;
    const report = async (healthy: boolean) =>
      robot.call("POST", "/configs/nav/health", { deployment_id: (await onDisk()) ?? "", healthy });
    const offer = (files: Record<string, string>, overwrite: boolean) => {
      offered.set(`dpl_${offered.size}`, files);
      return robot.offer(files, { overwrite_local_edits: overwrite });
    };

    for (const [i, step] of actions.entries()) {
      if (step.do === "offer") await offer({ ...step.files }, step.overwrite);
      if (step.do === "report") await report(step.healthy);
      if (step.do === "hold" || step.do === "release")
        await robot.call(step.do === "hold" ? "PUT" : "DELETE", "/holds/driving");
      if (step.do === "connect" || step.do === "disconnect") server.online = step.do === "connect";
      if (step.do === "restart") await robot.restart();
      if (step.do === "revert")
        server.resolutions = server.edits.map(({ filepath, hash }) => ({ filepath, hash, action: "revert" }));
      if (step.do === "edit") {
        edits.set(step.name, `edit ${i}`);
        writeFileSync(robot.path(step.name), `edit ${i}`);
      }
      await robot.sync();

      const { deployment, local_edits } = await robot.inspect();
      const expected = offered.get(deployment?.id ?? null) ?? {};
      for (const each of NAMES) {
        const text = robot.file(each);
        if (!text?.startsWith("edit")) expect([each, text]).toEqual([each, expected[each]]);
        else if (each in expected) expect(local_edits).toContainEqual({ filepath: each, kind: "changed" });
      }
      const kept = [...Object.values(filesUnder(robot.root)), ...robot.copies()];
      expect(kept).toEqual(expect.arrayContaining([...edits.values()]));
    }

    server.online = true;
    await robot.call("DELETE", "/holds/driving");
    const last = Object.fromEntries(NAMES.map((each) => [each, "last"]));
    await offer(last, true);
    while (server.reports.at(-1)?.deployment_id !== server.target?.id || server.reports.at(-1)?.state !== "deployed") {
      await report(true);
      await robot.sync();
    }
    expect(filesUnder(robot.root)).toEqual({ ...last, "/srv/miru/a/other": "", "/srv/miru/b/other": "" });

    const history = await robot.history();
    for (const [i, event] of history.entries()) {
      const [status, id] = event.split(" ");
      if (status === "deployed") continue;
      expect(history.slice(0, i)).toContain(`deployed ${id}`);
      expect(history.slice(i + 1).filter((later) => later.endsWith(` ${id}`))).toEqual([]);
    }
    await robot.stop();
  });
  await fc.assert(property, { seed: Number(process.env.MIRU_TEST_SEED ?? 7), numRuns: 15 });
}, 120_000);
