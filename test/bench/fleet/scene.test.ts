import { expect, test } from "bun:test";
import { startFleet } from "./scene.ts";

test("a fleet of simulated agents gets each change once, through a restart of the server too", async () => {
  const fleet = await startFleet(40);
  const whole = { robots: 40, missed: 0, duplicated: 0, offline: 0 };
  expect((await fleet.rollOut()).failedSyncs).toBe(0);
  expect(await fleet.audit()).toEqual(whole);
  await fleet.restartInRollout();
  expect(await fleet.audit()).toEqual(whole);
});
