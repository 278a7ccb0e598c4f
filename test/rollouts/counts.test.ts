import { expect, test } from "bun:test";
import { names } from "./carts.ts";
import { running } from "./simulation.ts";

test("a rollout's counts agree with its list of devices, whether few of them are offline or all", async () => {
  const all = names(8);
  const fleet = await running(all);
  await fleet.apply({ light: "1.5" });
  await fleet.run("c1", "c2");
  for (const name of ["c3", "c4"]) fleet.robot(name).hold = true;
  await fleet.run("c3", "c4");
  await fleet.robot("c5").sync();
  fleet.robot("c5").install();
  await fleet.robot("c5").sync();
  expect((await fleet.rollout()).counts).toMatchObject({ healthy: 2, waiting: 2, deploying: 4, offline: 0 });

  for (const name of ["c1", "c3", "c6", "c5", "c2", "c4", "c7", "c8"]) {
    fleet.robot(name).setOnline(false);
    const listed = Object.groupBy(Object.values(await fleet.states()), (state: string) => state);
    const { counts, waves } = await fleet.rollout();
    const expected = Object.fromEntries(Object.keys(counts).map((state) => [state, listed[state]?.length ?? 0]));
    expect([counts, waves[0].counts]).toEqual([expected, expected]);
  }
});
