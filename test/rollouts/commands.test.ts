import { expect, test } from "bun:test";
import type { Client } from "../../src/cli/client.ts";
import { progressLine } from "../../src/cli/follow-rollout.ts";
import { actOnRollout } from "../../src/cli/rollout-action.ts";
import { names } from "./carts.ts";
import { running } from "./simulation.ts";

test("the progress bar fills with the devices that are through", async () => {
  const fleet = await running(names(4));
  await fleet.apply({ light: "1.5" }, { waves: ["1", "50%"] });
  await fleet.run("c1");
  expect(progressLine(await fleet.rollout())).toBe(
    "██████░░░░░░░░░░░░░░░░░░ 1/4  running, wave 2 of 3: 1 healthy, 2 pending, 1 deploying",
  );
});

test("a rollout that ended long ago is aborted only by its number", async () => {
  const fleet = await running(["a"]);
  await fleet.apply({ light: "1.5" });
  await fleet.settle();
  fleet.ctx.db.run("UPDATE rollouts SET ended_at = '2001-01-01T00:00:00.000Z'");
  const client = { get: fleet.get, send: fleet.ok } as unknown as Client;
  await expect(actOnRollout(client, undefined, "abort", {})).rejects.toThrow("To take it back: miru rollout abort 2");
  expect((await actOnRollout(client, "2", "abort", {})).status).toBe("aborted");
});
