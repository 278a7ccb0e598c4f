import { describe, expect, test } from "bun:test";
import { recordLocalEdits } from "../../src/server/local-edits/record.ts";
import { CARTS, edited, openServer, runningFleet, told, upload, withSpeed } from "./in-process.ts";

const manyCarts = (count: number, entry: (i: number) => string) => ({
  ...CARTS,
  "devices.yaml": `devices:\n${Array.from({ length: count }, (_, i) => `  cart-${100 + i}: ${entry(i)}\n`).join("")}`,
});

describe("a plan", () => {
  test("groups devices by identical change, names its cause, and stores nothing", async () => {
    const server = await runningFleet();
    const before = server.dump();
    expect(told(await server.planFolder(withSpeed("1.2")))).toBe(
      [
        "~ tag chassis=light",
        "    /top_speed 2.0 → 1.2",
        "",
        "drive",
        "  2 devices: /max_speed 2.0 → 1.2",
        "             (a, b)",
        "",
        "Plan: a new revision, release 0.0.1. 2 devices to deploy, 1 unchanged.",
      ].join("\n"),
    );
    expect(server.dump()).toEqual(before);
  });

  test("stays short when every device has a value of its own, and keeps a common change apart", async () => {
    const server = openServer();
    const files = manyCarts(300, (i) => `{ metadata: { serial: S${i}, speed: ${i < 200 ? 2.5 : i / 1000} } }`);
    await server.applyFolder(files);
    const plan = await server.planFolder(
      edited(files, "policies/drive.yaml", "tags.chassis.top_speed", "device.metadata.speed"),
    );
    expect(plan.groups.map(({ devices }) => devices.length)).toEqual([200, 100]);
    expect(told(plan)).toContain("200 devices: /max_speed 1.0 → 2.5");
    expect(told(plan)).toContain("100 devices: /max_speed changes in 100 ways, to between 0.2 and 0.299");
    expect(told(plan).split("\n").length).toBeLessThan(16);
  });

  test("shows a change of comments as lines, and one that reaches no file as no deployment", async () => {
    const server = await runningFleet();
    const inBase = await server.planFolder(edited(CARTS, "base/drive.yaml", "bench", "floor"));
    expect(told(inBase)).toContain("~ policy drive (only comments or layout)");
    expect(told(inBase)).toMatch(/3 devices: line 1\n +- # Tuned on the bench\n +\+ # Tuned on the floor/);
    const inPolicy = await server.planFolder(edited(CARTS, "policies/drive.yaml", "Who the", "Which"));
    expect(inPolicy).toMatchObject({ new_revision: true, groups: [], devices: { deployed: 0, unchanged: 3 } });
  });

  test("shows an opaque file's change by line", async () => {
    const files = {
      "policies/motd.yaml": "base: ../motd.txt\n",
      "motd.txt": "one\ntwo ${device.name}\nthree\n",
      "devices.yaml": "devices: { a: {}, b: {} }",
    };
    const plan = await (await runningFleet(files)).planFolder(edited(files, "motd.txt", "three", "four"));
    expect(plan.definitions[0]?.changes).toEqual([{ path: "/base:3", before: '"three"', after: '"four"' }]);
    expect(plan.groups).toMatchObject([
      { devices: ["a", "b"], changes: [{ kind: "text", line: 3, before: "three", after: "four" }] },
    ]);
  });

  test("stays small when every line of every device's file changes", async () => {
    const rest = Array.from({ length: 500 }, (_, i) => `gain_${i}: 1.0\n`).join("");
    const files = edited(
      manyCarts(100, (i) => `{ metadata: { serial: S${i} } }`),
      "base/drive.yaml",
      "horn",
      `${rest}horn`,
    );
    const server = await runningFleet(files);
    const plan = await server.planFolder({
      ...files,
      "base/drive.yaml": files["base/drive.yaml"].replaceAll("\n", "\r\n"),
    });
    expect(plan.groups).toMatchObject([{ changes: [{ kind: "text", varies: { count: 100 } }] }]);
    expect(told(plan).length).toBeLessThan(2000);
  });

  test("tells 1 from 1.0, and keeps 64-bit integers exact", async () => {
    const files = {
      "policies/x.yaml": "base: { gain: 1, id: 9007199254740993 }\n",
      "devices.yaml": "devices: { a: {} }",
    };
    const plan = await (await runningFleet(files)).planFolder(
      edited(files, "policies/x.yaml", "1, id: 9007199254740993", "1.0, id: 9007199254740995"),
    );
    expect(plan.groups[0]?.changes).toMatchObject([
      { path: "/gain", before: "1", after: "1.0" },
      { path: "/id", before: "9007199254740993", after: "9007199254740995" },
    ]);
  });

  test("shows what changes in a schema, an override, their order and a device's entry", async () => {
    const server = await runningFleet();
    let files = edited(CARTS, "schemas/drive.yaml", "3.0", "2.5");
    files = edited(
      files,
      "policies/drive.yaml",
      "overrides:\n",
      "overrides:\n  - { name: quiet, values: { horn: false } }\n",
    );
    files = edited(
      files,
      "devices.yaml",
      "c: { tags: { chassis: heavy }",
      "c: { group: hall/north, tags: { chassis: light }",
    );
    const text = told(await server.planFolder(files));
    for (const line of [
      "/properties/max_speed/maximum 3.0 → 2.5",
      '/overrides/quiet (none) → {"values":{"horn":false}}',
      '/override_order ["identity","chassis"] → ["quiet","identity","chassis"]',
      "3 devices: release 0.0.1 → 0.0.2",
      "3 devices: /horn true → false",
      '1 device: /tags/chassis "heavy" → "light"',
      '/group (none) → "hall/north"',
      "new release 0.0.2",
    ]) {
      expect(text).toContain(line);
    }
  });

  test("shows files that come and go", async () => {
    const server = await runningFleet();
    const files = edited(
      { ...CARTS, "policies/lights.yaml": "base: { lux: 3 }\n" },
      "policies/drive.yaml",
      "base:",
      "when: { chassis: [light] }\nbase:",
    );
    const text = told(await server.planFolder(files));
    expect(text).toContain("3 devices: new file /srv/miru/configs/lights.json");
    expect(text).toContain("1 device: no longer gets /srv/miru/configs/drive.yaml");
  });

  test("names skipped overrides, local edits and the devices that the folder lacks", async () => {
    const server = await runningFleet();
    const [instance_id] = JSON.parse(server.target("a")?.instance_ids ?? "");
    const filepath = "/srv/miru/configs/drive.yaml";
    recordLocalEdits(server.ctx, server.device("a"), [
      { filepath, config_type: "drive", slot: "default", kind: "deleted", instance_id, hash: null, text: null },
    ]);
    const plan = await server.planFolder(edited(CARTS, "devices.yaml", "c: { tags: { chassis: heavy },", "d: {"));
    expect(plan.warnings).toMatchObject([
      { devices: ["d"], message: 'the override "chassis" is skipped: no chassis tag' },
    ]);
    expect(plan.devices).toMatchObject({ created: ["d"], missing: ["c"], pruned: [] });
    expect(told(plan)).toContain(`a: ${filepath} (deleted)`);
  });

  test("starts from what each device has, where they are on different revisions", async () => {
    const server = await runningFleet();
    await server.applyFolder(withSpeed("1.5"), { to: { devices: ["a"] } });
    await server.answer(["a"]);
    const { groups } = await server.planFolder(withSpeed("1.2"));
    expect(groups.map(({ devices, changes }) => [devices, changes[0]?.before]).sort()).toEqual([
      [["a"], "1.5"],
      [["b"], "2.0"],
    ]);
  });

  test("believes the stored file over a render of its inputs", async () => {
    const server = await runningFleet();
    server.ctx.db
      .query("UPDATE deployments SET inputs_hash = ? WHERE id = ?")
      .run(server.target("c")?.inputs_hash ?? "", server.target("a")?.id ?? "");
    expect((await server.planFolder(withSpeed("1.2"))).groups).toMatchObject([
      { devices: ["a", "b"], changes: [{ path: "/max_speed", before: "2.0", after: "1.2" }] },
    ]);
  });

  test("previews one device's files in full", async () => {
    const server = await runningFleet();
    const plan = await server.planFolder(withSpeed("1.2"));
    const { files } = await server.get(`/plans/${plan.id}/devices/a`);
    expect(files[0].before).toBe(server.file("a"));
    await server.apply(plan);
    expect(files[0].after).toBe(server.file("a"));
    expect(files[0].after).toContain("max_speed: 1.2\n");
  });

  test("is stopped by one invalid device, also one that is not chosen", async () => {
    const server = await runningFleet();
    const files = upload(edited(CARTS, "tags/chassis.yaml", "0.5", "40"));
    const { status, body } = await server.call("POST", "/plans", { files, to: { devices: ["a"] } });
    expect(status).toBe(400);
    expect(body.error.params.problems).toMatchObject([{ devices: ["c"], path: "/max_speed" }]);
  });

  test.each([
    [{ to: { tags: { chasis: ["light"] } } }, 'did you mean "chassis"'],
    [{ to: { tags: { chassis: ["ligth"] } } }, 'did you mean "light"'],
    [{ to: { groups: ["hall"] } }, 'no device is in the group "hall"'],
    [{ to: { devices: ["nobody"] } }, 'no device "nobody"'],
    [{ to: {} }, "no device fits"],
    [{ edits: [] }, "exactly one of"],
  ])("refuses the request %j", async (request, message) => {
    await expect(openServer().planFolder(CARTS, request)).rejects.toThrow(message);
  });

  test("is held for an hour, and only among the latest hundred", async () => {
    const server = await runningFleet();
    const [first, second] = [await server.plan({ edits: [] }), await server.plan({ edits: [] })];
    for (let i = 0; i < 99; i++) await server.plan({ edits: [] });
    expect((await server.call("GET", `/plans/${first.id}`)).status).toBe(404);
    expect(await server.get(`/plans/${second.id}`)).toEqual(second);
    server.clock.offsetMs = 3_600_001;
    await expect(server.apply(second)).rejects.toThrow("Plan again");
  });
});
