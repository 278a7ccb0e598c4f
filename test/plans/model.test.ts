import { expect, test } from "bun:test";
import fc from "fast-check";
import { newestRevision } from "../../src/server/revisions/store.ts";
import { advanceRollouts } from "../../src/server/rollouts/run.ts";
import { folderOf, runningFleet, withSpeed } from "./in-process.ts";

const NAMES = ["a", "b", "c"];

const wish = fc.record({
  speed: fc.constantFrom("1.1", "1.2", "2.0"),
  chassis: fc.array(fc.constantFrom("light", "heavy"), { minLength: 3, maxLength: 3 }),
});
const step = fc.oneof(
  {
    weight: 2,
    arbitrary: fc.record({
      wish,
      to: fc.constantFrom(undefined, { devices: ["a"] }, { devices: ["b", "c"] }),
      options: fc.constantFrom(
        {},
        { waves: ["1"] },
        { stage: true },
        { failure_threshold: "100%" },
        { rollback_on_failure: false },
      ),
    }),
  },
  fc.record({ robot: fc.constantFrom(...NAMES), state: fc.constantFrom("deployed", "failed") }),
  fc.record({ action: fc.constantFrom("abort", "promote"), keep: fc.boolean() }),
);

function folderFor({ speed, chassis }) {
  const entries = NAMES.map((name, i) => `  ${name}: { tags: { chassis: ${chassis[i]} }, metadata: { serial: X } }\n`);
  return { ...withSpeed(speed), "devices.yaml": `devices:\n${entries.join("")}` };
}

test("through any applies, failures and aborts, folders never conflict, repeat as no change, and win in the end", async () => {
  await fc.assert(
    fc.asyncProperty(fc.array(step, { maxLength: 10, size: "max" }), wish, async (steps, last) => {
      const server = await runningFleet();
      const isWaiting = (name: string) => server.target(name)?.id !== server.device(name).current_deployment_id;
      const act = async (action: string, body: object) => {
        await server.call("POST", `/rollouts/latest/${action}`, body);
        await advanceRollouts(server.ctx);
      };
      for (const each of steps) {
        if ("action" in each) await act(each.action, each.action === "abort" ? { keep: each.keep } : {});
        else if ("robot" in each) await server.answer([each.robot].filter(isWaiting), each.state);
        else {
          const plan = await server.planFolder(folderFor(each.wish), { to: each.to });
          expect(plan.server_changes).toEqual([]);
          if (plan.blocked) continue;
          await server.apply(plan, each.options);
          const again = await server.applyFolder(folderFor(each.wish), { to: each.to }, each.options);
          expect(again.changed).toBe(false);
        }
        if (!newestRevision(server.ctx)) continue;
        const exported = await server.planFolder(folderOf((await server.get("/export")).files));
        expect(exported).toMatchObject({ new_revision: false, server_changes: [] });
      }

      if ((await server.planFolder(folderFor(last))).blocked) await act("abort", {});
      await server.applyFolder(folderFor(last));
      for (const _ of NAMES) await server.answer(NAMES.filter(isWaiting));
      for (const [i, name] of NAMES.entries()) {
        expect(server.file(name)).toContain(`max_speed: ${last.chassis[i] === "light" ? last.speed : "0.5"}\n`);
      }
      expect((await server.planFolder(folderFor(last))).has_changes).toBe(false);
      expect((await server.get("/fleet/behind")).data).toEqual([]);
    }),
    { seed: 12, endOnFailure: true, numRuns: 30 },
  );
});
