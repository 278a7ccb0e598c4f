import { describe, expect, test } from "bun:test";
import { BehindDevice, Comparison, FleetValues } from "../../src/protocol/query.ts";
import { CARTS, edited, runningFleet, withSpeed } from "./in-process.ts";

describe("the values at a path", () => {
  test("come with their devices, the commonest first, from patches and hand-made files too", async () => {
    const server = await runningFleet(
      edited(CARTS, "devices.yaml", "  c:", "  d: { metadata: { serial: D } }\n  e: { metadata: { serial: E } }\n  c:"),
    );
    await server.setValue("d", "/max_speed", "2.0");
    await server.deployByHand("e", "horn: on\n");
    expect(FleetValues.parse(await server.get("/fleet/values?config_type=drive&path=max_speed"))).toMatchObject({
      path: "/max_speed",
      device_count: 5,
      values: [
        { value: "2.0", count: 3, devices: ["a", "b", "d"] },
        { value: "0.5", devices: ["c"] },
        { value: null, devices: ["e"] },
      ],
    });
    expect((await server.get("/fleet/values?config_type=drive&path=/horn")).values).toMatchObject([
      { value: "true", count: 5 },
    ]);
  });

  test("are those of the targets, or of what the robots run", async () => {
    const server = await runningFleet();
    await server.applyFolder(withSpeed("1.2"));
    await server.answer(["a"]);
    const having = async (query: string) =>
      (await server.get(`/fleet/devices?config_type=drive&path=max_speed&${query}`)).data.map(({ name }) => name);
    expect(await having("value=1.2")).toEqual(["a", "b"]);
    expect(await having("value=1.2&deployment=current")).toEqual(["a"]);
    expect(await having("value=2&deployment=current")).toEqual(["b"]);
    expect(await having("value=[")).toEqual([]);
  });

  test("are found under keys that hold dots, and a misspelling gets the nearest name", async () => {
    const server = await runningFleet({
      "policies/n.yaml": 'base: { "/**": { a.b: { id: "0001" } } }',
      "devices.yaml": "devices: { a: {} }",
    });
    expect((await server.get("/fleet/devices?config_type=n&path=/**.a.b.id&value=0001")).data).toMatchObject([
      { value: '"0001"' },
    ]);
    expect((await server.get("/fleet/values?config_type=n&path=/~1**/a.b/idd")).nearest_path).toBe("/~1**/a.b/id");
    await expect(server.get("/fleet/values?config_type=m&path=x")).rejects.toThrow('no config type "m"');
    await expect(server.get("/fleet/values?config_type=n&slot=left&path=x")).rejects.toThrow('slot "left"');
  });
});

test("each device that is behind comes with the reason", async () => {
  const names = ["done", "failing", "hand", "left", "pinned", "slow"];
  const entries = names.map((name) => `  ${name}: { tags: { chassis: light }, metadata: { serial: X } }\n`);
  const files = { ...CARTS, "devices.yaml": `devices:\n${entries.join("")}` };
  const server = await runningFleet(files);
  expect((await server.get("/fleet/behind")).data).toEqual([]);
  await server.applyFolder(
    edited(withSpeed("1.2", files), "devices.yaml", "  left:", "  # left:"),
    {},
    { failure_threshold: "1" },
  );
  await server.answer(["done", "hand", "pinned", "slow"]);
  await server.answer(["failing"], "failed");
  await server.deployByHand("hand", "horn: off\n");
  await server.ok("POST", "/devices/pinned/rollback", {});
  await server.answer(["hand", "pinned"]);
  await server.setValue("slow", "/horn", "false");
  const { data } = await server.get("/fleet/behind");
  expect(
    BehindDevice.array()
      .parse(data)
      .map(({ name, reason, detail }) => [name, reason, detail]),
  ).toEqual([
    ["failing", "failed", "it wobbles"],
    ["hand", "hand_made", "deployed by publisher"],
    ["left", "older_revision", "on revision 1; the default is 2"],
    ["pinned", "pinned", "on revision 1; the default is 2"],
    ["slow", "undelivered", "being sent"],
  ]);
});

test("two devices, two deployments, or what a device runs and its target can be compared", async () => {
  const server = await runningFleet();
  const differences = async (query: string) =>
    Comparison.parse(await server.get(`/compare?${query}`)).changes.map(
      ({ path, before, after }) => `${path} ${before} ${after}`,
    );
  expect(await differences("from=a&to=c")).toEqual([
    '/tags/chassis "light" "heavy"',
    '/metadata/serial "A" "C"',
    "/max_speed 2.0 0.5",
    '/serial "A" "C"',
  ]);
  expect(await differences("from=a&to=b&config_type=drive")).toEqual(['/serial "A" "B"']);
  expect(await differences("from=a")).toEqual([]);
  const old = server.target("a")?.id;
  await server.applyFolder(withSpeed("1.2"));
  expect(await differences("from=a")).toEqual(["/max_speed 2.0 1.2"]);
  expect(await differences(`from=${server.target("a")?.id}&to=${old}`)).toEqual(["/max_speed 1.2 2.0"]);
  await expect(differences("from=a&to=nobody")).rejects.toThrow("404");
});
