import { describe, expect, test } from "bun:test";
import { Policy } from "../../src/protocol/policy.ts";
import { Revision } from "../../src/protocol/revision.ts";
import { Tag, TagType } from "../../src/protocol/tag.ts";
import { CARTS, type Files, folderOf, openServer, runningFleet, withSpeed } from "./in-process.ts";

async function filesAfter(edits: object[], files = CARTS) {
  const server = await runningFleet(files);
  await server.applyEdits(edits);
  return folderOf((await server.get("/revisions/newest?expand=files")).files);
}

describe("edits", () => {
  test("change one tag and keep every comment", async () => {
    const files = await filesAfter([
      { op: "put_tag", tag_type: "chassis", name: "light", metadata: '{"top_speed":1.0}' },
    ]);
    expect(files["tags/chassis.yaml"]).toBe(withSpeed("1.0")["tags/chassis.yaml"] as string);
    expect(files["policies/drive.yaml"]).toBe(CARTS["policies/drive.yaml"] as string);
  });

  test.each(["\n", "\r\n"])("move each override together with its comments (%j)", async (eol) => {
    const policy = CARTS["policies/drive.yaml"]?.replaceAll("\n", eol) as string;
    const files = await filesAfter([{ op: "reorder_overrides", policy: "drive", order: ["chassis", "identity"] }], {
      ...CARTS,
      "policies/drive.yaml": policy,
    });
    expect(files["policies/drive.yaml"]?.split(eol)).toEqual([
      "base: ../base/drive.yaml",
      "overrides:",
      "  # What the chassis allows",
      "  - name: chassis",
      "    values:",
      "      max_speed: ${tags.chassis.top_speed} # in m/s",
      "",
      "  # Who the cart is",
      "  - name: identity",
      "    values:",
      "      serial: ${device.metadata.serial}",
      "",
    ]);
  });

  test.each([
    '{"base": {"x": 0}, "overrides": [{"name": "p", "values": {"x": 1}}, {"name": "q", "values": {"x": 2}}]}',
    "base: { x: 0, y: 0 }\noverrides:\n- name: p\n  values: { x: &one 1 }\n- name: q\n  values: { x: 2, y: *one }\n",
  ])("reorder overrides whose lines cannot just be moved: %j", async (policy) => {
    const server = await runningFleet({ "policies/n.yaml": policy, "devices.yaml": "devices: { a: {} }" });
    const plan = await server.plan({ edits: [{ op: "reorder_overrides", policy: "n", order: ["q", "p"] }] });
    expect(plan.groups[0]?.changes).toMatchObject([{ path: "/x", before: "2", after: "1" }]);
  });

  test("put and delete overrides, and leave the others as they are written", async () => {
    const files = await filesAfter([
      { op: "delete_override", policy: "drive", name: "identity" },
      { op: "put_override", policy: "drive", name: "slow", when: { chassis: ["heavy"] }, values: '{"max_speed":1.0}' },
    ]);
    expect(files["policies/drive.yaml"]).toContain(
      "  # What the chassis allows\n  - name: chassis\n    values:\n      max_speed: ${tags.chassis.top_speed} # in m/s\n",
    );
    expect(files["policies/drive.yaml"]).toMatch(/name: slow.*heavy.*max_speed: 1\.0/s);
    expect(files["policies/drive.yaml"]).not.toMatch(/identity|Who the cart is/);
  });

  test("build a fleet from nothing, and take it apart again", async () => {
    const server = openServer();
    expect((await server.get("/policies")).data).toEqual([]);
    await server.ok("POST", "/devices", { name: "a" });
    await server.applyEdits([
      { op: "put_tag_type", name: "site", metadata_schema: "{properties: {lux: {type: number}}}" },
      { op: "put_tag", tag_type: "site", name: "010", metadata: "{lux: 3.0}" },
      { op: "put_file", name: "base/lights.yaml", data: "lux: 1.0\n" },
      {
        op: "put_policy",
        name: "lights",
        text: 'base: ../base/lights.yaml\noverrides: [{ name: site, values: { lux: "${tags.site.lux}" } }]\n',
      },
      { op: "change_device", device: "a", tags: { site: "010" } },
    ]);
    expect(server.file("a")).toBe("lux: 3.0\n");
    await server.applyEdits([
      { op: "change_device", device: "a", tags: { site: null } },
      { op: "delete_policy", name: "lights" },
      { op: "delete_tag_type", name: "site" },
    ]);
    expect((await server.get("/revisions/newest?expand=files")).files).toEqual([]);
    expect(server.target("a")?.instance_ids).toBe("[]");
  });

  test("to devices alone make no revision and move no other device", async () => {
    const server = await runningFleet();
    await server.deployByHand("b", "max_speed: 0.1\n");
    const handMade = server.target("b")?.id;
    const applied = await server.applyEdits([
      { op: "change_device", device: "a", tags: { chassis: "heavy" }, metadata: "{serial: A2}" },
    ]);
    expect(applied.revision_number).toBe(1);
    expect(server.file("a")).toContain("max_speed: 0.5\nhorn: on\nserial: A2");
    expect(server.target("b")?.id).toBe(handMade as string);
  });

  test("are not blocked by a device that was never valid", async () => {
    const server = await runningFleet();
    await server.ok("POST", "/devices", { name: "bare" });
    const plan = await server.plan({
      edits: [{ op: "put_tag", tag_type: "chassis", name: "light", metadata: "{top_speed: 1.5}" }],
    });
    expect(plan.warnings).toMatchObject([{ devices: ["bare"], message: expect.stringContaining("left as it is") }]);
    expect(plan.devices.deployed).toBe(2);
  });

  test("say so where a file is put that nothing uses", async () => {
    const plan = await (await runningFleet()).plan({
      edits: [{ op: "put_file", name: "base/drvie.yaml", data: "x: 1" }],
    });
    expect(plan).toMatchObject({ has_changes: false, warnings: [{ file: "base/drvie.yaml" }] });
  });

  test.each([
    [{ op: "delete_tag", tag_type: "chassis", name: "heavy" }, /400.*c: .*heavy/],
    [{ op: "delete_tag", tag_type: "chassis", name: "hevy" }, /did you mean "heavy"/],
    [{ op: "put_tag", tag_type: "chasis", name: "x" }, /did you mean "chassis"/],
    [{ op: "put_tag", tag_type: "chassis", name: "light", metadata: "{top_speed: 9}" }, /400.*a, b: drive \/max_speed/],
    [{ op: "put_tag", tag_type: "chassis", name: "light", metadata: "[1]" }, /chassis=light: expected a map/],
    [{ op: "put_tag", tag_type: "chassis", name: "light", metadata: "{a: [" }, /400.*chassis=light/],
    [{ op: "put_policy", name: "../tags/x", text: "" }, /expected a policy name/],
    [{ op: "put_policy", name: "drive", text: "base: [" }, /400.*policies\/drive.yaml:1/],
    [{ op: "delete_file", name: "base/drive.yaml" }, /no such file/],
    [{ op: "put_file", name: "devices.yaml", data: "devices: { z: {} }" }, /use change_device/],
    [{ op: "reorder_overrides", policy: "drive", order: ["chassis", "chassis"] }, /each override of drive once/],
    [{ op: "change_device", device: "a", expected_version: 0 }, /409/],
    [{ op: "change_device", device: "a", tags: { chassis: "lite" } }, /400.*lite/],
  ])("refuse %j", async (edit, message) => {
    await expect((await runningFleet()).plan({ edits: [edit] })).rejects.toThrow(message);
  });
});

test("revisions, tag types, tags and policies can be read, as of any revision", async () => {
  const server = await runningFleet();
  await server.applyFolder(withSpeed("1.2"), {}, { message: "Wet floor" });
  expect(Revision.parse(await server.get("/revisions/2?expand=changes"))).toMatchObject({
    author: "publisher",
    message: "Wet floor",
    newest: true,
    default: false,
    device_count: 3,
    changes: [{ kind: "tag", name: "chassis=light" }],
  });
  expect(TagType.parse(await server.get("/tag_types/chassis"))).toMatchObject({
    tags: ["light", "heavy"],
    policies: ["drive"],
    device_count: 3,
  });
  expect(Tag.parse(await server.get("/tag_types/chassis/tags/light?revision=1"))).toMatchObject({
    metadata: '{"top_speed":2.0}',
    device_count: 2,
  });
  expect((await server.get("/tags?tag_type=chassis")).data[0].metadata).toBe('{"top_speed":1.2}');
  expect(Policy.parse(await server.get("/policies/drive"))).toMatchObject({
    text: CARTS["policies/drive.yaml"],
    overrides: [{ name: "identity", line: 4 }, { values: '{"max_speed":"${tags.chassis.top_speed}"}' }],
  });
  await expect(server.get("/policies/driv")).rejects.toThrow(
    '404 not_found: there is no policy "driv"; did you mean "drive"?',
  );
  await expect(server.get("/revisions/9")).rejects.toThrow("404");
});

test("an export lists a device that is not valid only in comments, so that it still applies", async () => {
  const server = await runningFleet();
  await server.ok("POST", "/devices", { name: "bare" });
  const { files, invalid_devices } = await server.get("/export");
  expect([invalid_devices, folderOf(files)["devices.yaml"]]).toEqual([["bare"], expect.stringContaining("  # bare:")]);
  expect(await server.planFolder(folderOf(files))).toMatchObject({
    has_changes: false,
    devices: { missing: ["bare"] },
  });
});

const SHARED_TYPES = { "../common/types.json": '{"$defs": {"speed": {"type": "number", "default": 1.0}}}' };
const speedIn = (path: string) => `{ type: object, properties: { speed: { $ref: "${path}#/$defs/speed" } } }`;
const ONE = { "devices.yaml": "devices: { a: {} }" };

describe("an export lies wholly inside its folder, applies back as no change, and makes the same files elsewhere", () => {
  test.each<[string, Files]>([
    ["a plain folder", CARTS],
    [
      "awkward names and values",
      {
        ...CARTS,
        "devices.yaml": `metadata_schema: { type: object }
devices:
  a: { group: "010/no", metadata: { serial: "0001", id: 18446744073709551615, gain: 1.0, far: .inf, note: "x\\n\\n" } }
  "<img src=x>": { metadata: { serial: "on", "a.b": [1, 1.0] } }
  "007": { metadata: { serial: "" } }
`,
      },
    ],
    [
      "devices in a spreadsheet",
      { "policies/n.yaml": "base: { x: 1 }", "devices.csv": "name,metadata.serial\na,0001\n" },
    ],
    [
      "more devices than fit one file",
      {
        "policies/n.yaml": "base: { x: 1 }",
        ...Object.fromEntries(
          [..."abcd"].map((name) => [
            `devices/${name}.yaml`,
            `devices: { ${name}: { metadata: { map: ${name.repeat(3e6)} } } }`,
          ]),
        ),
      },
    ],
    [
      "a base and a schema of several files outside",
      {
        ...ONE,
        ...SHARED_TYPES,
        "../../src/nav.yaml": "speed: 2.0 # as shipped\n",
        "../src/nav.schema.yaml": speedIn("../common/types.json"),
        "policies/nav.yaml": "base: ../../../src/nav.yaml # ours\nconfig_schema: ../../src/nav.schema.yaml\n",
      },
    ],
    [
      "a schema in schemas/ that refers outside",
      {
        ...ONE,
        ...SHARED_TYPES,
        "schemas/nav.yaml": speedIn("../../common/types.json"),
        "policies/nav.yaml": "base: {}",
      },
    ],
    [
      "such a schema with no policy",
      { ...ONE, ...SHARED_TYPES, "schemas/nav.yaml": speedIn("../../common/types.json") },
    ],
    [
      "metadata schemas that refer outside",
      {
        ...SHARED_TYPES,
        "external/n.yaml": "x: 1\n",
        "policies/n.yaml": "base: ../external/n.yaml",
        "tags/kind.yaml": `metadata_schema: ${speedIn("../../common/types.json")}\ntags: { cart: {} }`,
        "devices.yaml": `metadata_schema: ${speedIn("../common/types.json")}\ndevices: { a: {} }`,
      },
    ],
  ])("%s", async (_, files) => {
    const server = await runningFleet(files);
    const exported = folderOf((await server.get("/export")).files);
    expect(Object.keys(exported).filter((name) => name.includes(".."))).toEqual([]);
    expect(await server.applyFolder(exported)).toMatchObject({ changed: false });
    const other = await runningFleet(exported);
    const made = (each: typeof server) =>
      [
        "SELECT name, tags, metadata FROM devices",
        "SELECT hash FROM config_instances",
        "SELECT digest, slots FROM config_schemas",
      ].map((sql) => each.ctx.db.query(`${sql} ORDER BY 1`).values());
    expect(made(other)).toEqual(made(server));
  });
});
