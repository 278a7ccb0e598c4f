import { describe, expect, test } from "bun:test";
import { HistoryEntry } from "../../src/protocol/device-change.ts";
import { DeviceFile, Explanation } from "../../src/protocol/device-file.ts";
import { pullInstance } from "../../src/server/device-changes/pull.ts";
import { getContent } from "../../src/server/store/contents.ts";
import { carts, HARMFUL, valueIn } from "./carts.ts";
import { running, type Simulation } from "./simulation.ts";

const edit = (action: string, fields: object = {}) => ({ action, config_type: "drive", ...fields });
const patch = (fleet: Simulation, ...edits: object[]) => fleet.change("a", "patch", { edits });
const dryRun = (fleet: Simulation, ...edits: object[]) => fleet.change("a", "patch", { edits, dry_run: true });
const pathsOf = async (fleet: Simulation) => (await fleet.get("/patches?device_id=a")).data.map(({ path }) => path);
const contentOf = async (fleet: Simulation, type = "drive") =>
  (await fleet.get(`/devices/a/files?config_type=${type}`)).data[0].content as string;

const LAUNCH = {
  "schemas/launch.yaml": "language: opaque\nconfig_type: launch\ninstance_filepath: /srv/miru/launch.xml\n",
  "policies/launch.yaml": "base: ../base/launch.xml\n",
  "base/launch.xml": '<launch>\n  <arg name="rate" value="10"/>\n</launch>\n',
};

describe("a patch", () => {
  test("with several edits is one deployment, in which only those values differ and floats stay floats", async () => {
    const fleet = await running(["a"]);
    await patch(
      fleet,
      edit("set_text", { path: "max_speed", text: "2" }),
      edit("set_text", { path: "label", text: "010" }),
      edit("set", { path: "/gain", value: "9007199254740993" }),
      edit("unset", { path: "horn" }),
    );
    await fleet.settle();
    expect(fleet.robot("a").file()).toBe(
      '# Tuned on the bench\nmax_speed: 2.0\ngain: 9007199254740993\nlabel: "010"\n',
    );
    expect(fleet.robot("a").handed).toHaveLength(2);
  });

  test("outlives an apply, is explained with its author and reason, and ends with a reset", async () => {
    const fleet = await running(["a"]);
    await fleet.set("a", "max_speed", "0.8", { message: "Worn wheel" });
    await fleet.apply({ light: "1.5" });
    const { values, problems } = Explanation.parse(await fleet.get("/devices/a/explain/drive?path=max_speed"));
    expect(values[0]?.steps.slice(-2)).toMatchObject([
      { layer: "override", value: "1.5" },
      { layer: "patch", value: "0.8", author: "admin", reason: "Worn wheel" },
    ]);
    expect(problems[0]?.message).toContain("does not run yet");
    await patch(fleet, edit("reset", { path: "max_speed" }));
    await fleet.settle();
    expect([fleet.robot("a").value("max_speed"), await pathsOf(fleet)]).toEqual(["1.5", []]);
  });

  test("that removes an item of a list holds the rest of the list, and not a position", async () => {
    const files = { "policies/zones.yaml": "base: { slow: [dock, ramp, gate] }\n" };
    const fleet = await running(["a"], { files });
    const first = edit("unset", { config_type: "zones", path: "slow.0" });
    await patch(fleet, first, first);
    expect((await fleet.get("/patches")).data).toMatchObject([{ path: "/slow", value: '["gate"]' }]);
  });

  test("that changes no file is kept with no deployment, and made twice changes nothing", async () => {
    const fleet = await running(["a"]);
    expect(await fleet.set("a", "gain", "1")).toMatchObject({ changed: true, deployment_id: null });
    await fleet.set("a", "label", "x");
    fleet.pass(5);
    expect(await fleet.set("a", "gain", "1")).toMatchObject({ changed: false, version: fleet.device("a").version });
  });

  test.each([
    [edit("set_text", { path: "max_speed", text: "40" }), "/max_speed: expected at most the maximum 3.0, found 40.0"],
    [edit("set_text", { path: "max_speed", text: "1,5" }), "write a decimal point"],
    [edit("set_text", { path: "max_sped", text: "1" }), 'did you mean "max_speed"?'],
    [edit("set", { path: "/gain", value: "[1" }), "drive /gain: "],
    [edit("unset", { path: "max_speed" }), "/max_speed"],
    [edit("unset", { path: "hron" }), 'did you mean "horn"?'],
    [edit("unset", { path: "mode" }), "no such key to remove"],
    [edit("reset", { path: "gain" }), "it has no patch"],
    [edit("file", { content: "max_speed: [1\n" }), "drive.yaml:"],
    [edit("file", { content: "" }), "found an empty file"],
    [edit("unset", { config_type: "drvie", path: "horn" }), 'did you mean "drive"?'],
  ])("%j is refused, and stores nothing", async (bad, message) => {
    const fleet = await running(["a"]);
    const before = fleet.device("a");
    expect(await fleet.refused(400, "/devices/a/patch", { edits: [bad] })).toContain(message);
    expect(await dryRun(fleet, bad)).toMatchObject({ valid: false, changed: false });
    expect(fleet.device("a")).toEqual(before);
  });

  test("in a dry run gives the diff, or every problem by its path", async () => {
    const fleet = await running(["a"]);
    const { changes, deployment_id } = await dryRun(fleet, edit("set", { path: "/limits/turn", value: "1" }));
    expect([changes, deployment_id]).toMatchObject([[{ path: "/limits", before: null, after: '{"turn":1.0}' }], null]);
    const { problems } = await dryRun(
      fleet,
      edit("set", { path: "/max_speed", value: "9" }),
      edit("set", { path: "/mode", value: '"turbo"' }),
    );
    expect(problems.map(({ path }) => path).sort()).toEqual(["/max_speed", "/mode"]);
    expect(await pathsOf(fleet)).toEqual([]);
  });

  test("from a whole file holds just the values that differ, however the file was saved", async () => {
    const fleet = await running(["a"]);
    const content = "\uFEFFlabel: plain\r\nmax_speed: 1.0 # same\r\nhorn: no\r\nlimits: { turn: 0.5, lift: 2.0 }\r\n";
    await patch(fleet, edit("file", { content }));
    expect((await pathsOf(fleet)).sort()).toEqual(["/gain", "/horn", "/limits/lift", "/limits/turn"]);
    expect(valueIn(await contentOf(fleet), "horn")).toBe("false");
    await patch(fleet, edit("reset", { path: "limits" }));
    expect((await pathsOf(fleet)).sort()).toEqual(["/gain", "/horn"]);
  });

  test("of an opaque file is its whole content, which must be well-formed", async () => {
    const fleet = await running(["a"], { files: LAUNCH });
    const content = LAUNCH["base/launch.xml"].replace("10", "20");
    const { changes } = await patch(fleet, edit("file", { config_type: "launch", content }));
    expect([changes, await contentOf(fleet, "launch")]).toMatchObject([[{ kind: "text", line: 2 }], content]);
    expect((await dryRun(fleet, edit("file", { config_type: "launch", content: "<launch>" }))).valid).toBe(false);
    const { problems } = await dryRun(fleet, edit("set_text", { config_type: "launch", path: "rate", text: "5" }));
    expect(problems[0]?.message).toContain("--file");
  });

  test("loses no update: with a version the second writer is told what changed, and without, both land", async () => {
    const fleet = await running(["a"]);
    const expected_version = fleet.device("a").version;
    await Promise.all([fleet.set("a", "gain", "2"), fleet.set("a", "label", "x")]);
    expect((await pathsOf(fleet)).sort()).toEqual(["/gain", "/label"]);
    await expect(fleet.set("a", "gain", "3", { expected_version })).rejects.toThrow(/409.*changed meanwhile.*by admin/);
  });

  test("replaces a hand-made deployment only when told to", async () => {
    const fleet = await running(["a"]);
    await fleet.deployByHand("a", "max_speed: 0.3\n");
    await expect(fleet.set("a", "gain", "2")).rejects.toThrow("--overwrite-server-changes");
    expect((await fleet.call("GET", "/devices/a/explain/drive")).body.error.code).toBe("hand_made");
    await fleet.set("a", "gain", "2", { overwrite_server_changes: true });
    expect(valueIn(await contentOf(fleet), "max_speed")).toBe("1.0");
  });
});

describe("a retag", () => {
  const files = {
    "devices.yaml": `metadata_schema:
  type: object
  additionalProperties: false
  properties: { serial: { type: string }, radius: { type: number, maximum: 1 } }
devices:
  a: { tags: { chassis: light }, metadata: { serial: A } }
`,
  };

  test("renders the device again, and refuses a tag that does not exist", async () => {
    const fleet = await running(["a"]);
    expect(await fleet.refused(400, "/devices/a/tags", { tags: { chassis: "haevy" } })).toContain(
      'did you mean "heavy"?',
    );
    expect(await fleet.refused(400, "/devices/a/tags", { tags: { chasis: null } })).toContain(
      'did you mean "chassis"?',
    );
    await fleet.change("a", "tags", { tags: { chassis: "heavy" } });
    await fleet.settle();
    await fleet.change("a", "tags", { tags: { chassis: null } });
    await fleet.settle();
    expect(fleet.robot("a").speeds).toEqual(["1.0", "0.5", "0.1"]);
  });

  test("reads metadata by its schema, and checks it", async () => {
    const fleet = await running(["a"], { files });
    const metadata = (path: string, text: string | null) => ({ metadata_edits: [{ path, text }] });
    await fleet.change("a", "tags", metadata("serial", "0042"));
    await fleet.change("a", "tags", metadata("radius", "1.0"));
    expect(fleet.device("a").metadata).toBe('{"serial":"0042","radius":1.0}');
    expect(await fleet.refused(400, "/devices/a/tags", metadata("radius", "2"))).toContain("at most");
    expect(await fleet.refused(400, "/devices/a/tags", metadata("raduis", null))).toContain('did you mean "radius"?');
    expect(await fleet.refused(400, "/devices/a/tags", { metadata: "[1]" })).toContain("found a list");
  });
});

describe("a rollback", () => {
  async function withHistory() {
    const fleet = await running(["a", "b"]);
    await fleet.set("a", "label", "patched", { message: "why not" });
    await fleet.settle();
    await fleet.apply({ light: "1.5" });
    await fleet.settle();
    return fleet;
  }

  test("goes one step further back each time, with the inputs of that time", async () => {
    const fleet = await withHistory();
    const texts = fleet.robot("a").handed.map(({ files }) => files[0]?.text);
    for (const [text, paths] of [
      [texts[1], ["/label"]],
      [texts[0], []],
    ]) {
      expect(await fleet.change("a", "rollback")).toMatchObject({ pinned: true, revision_number: 1 });
      await fleet.settle();
      expect([fleet.robot("a").file(), await pathsOf(fleet)]).toEqual([text, paths]);
    }
    expect(await fleet.refused(409, "/devices/a/rollback")).toContain("no earlier deployment");
  });

  test("to a revision keeps today's patch, and pins the device until it is unpinned", async () => {
    const fleet = await withHistory();
    await fleet.set("a", "gain", "5");
    await fleet.change("a", "rollback", { revision_id: "1" });
    await fleet.apply({ light: "1.7" });
    await fleet.settle();
    expect([fleet.values("max_speed"), fleet.robot("a").value("gain")]).toEqual([{ a: "1.0", b: "1.7" }, "5"]);
    expect(await fleet.change("a", "unpin")).toMatchObject({ pinned: false, deployment_id: null });
    await fleet.change("a", "unpin", { catch_up: true });
    await fleet.settle();
    expect(fleet.robot("a").value("max_speed")).toBe("1.7");
  });

  test("never goes to a deployment that failed, was taken back or is another device's", async () => {
    const fleet = await withHistory();
    const failed = (await fleet.set("a", "max_speed", HARMFUL)).deployment_id;
    await fleet.settle();
    await fleet.apply({ light: "1.9" });
    await fleet.settle();
    await fleet.act("abort");
    await fleet.settle();
    expect(await fleet.refused(409, "/devices/a/rollback", { deployment_id: failed })).toContain("failed on the robot");
    await fleet.refused(404, "/devices/a/rollback", { deployment_id: fleet.target("b")?.id });
    expect((await fleet.change("a", "rollback")).changes).toMatchObject([{ before: "1.5", after: "1.0" }]);
  });

  test("stands in the history, where each deployment shows what it changed", async () => {
    const fleet = await withHistory();
    await fleet.change("a", "rollback", { message: "wobbles" });
    expect((await fleet.get("/devices/a/history")).data.map((entry) => HistoryEntry.parse(entry))).toMatchObject([
      {
        status: "queued",
        target: true,
        message: "wobbles",
        changes: [{ path: "/max_speed", before: "1.5", after: "1.0" }],
      },
      { current: true, revision_number: 2 },
      { message: "why not", changes: [{ path: "/label", after: '"patched"' }] },
      { changes: [{ kind: "file" }] },
    ]);
  });
});

test("a device's files come with the schema's facts on each value, and on declared keys that are absent", async () => {
  const tree =
    "  tree: { $ref: '#/$defs/tree' }\n$defs:\n  tree: { type: object, properties: { next: { $ref: '#/$defs/tree' } } }\n";
  const fleet = await running(["a"], { files: LAUNCH, properties: tree });
  await fleet.set("a", "gain", "3");
  const files = (await fleet.get("/devices/a/files?expand=fields")).data.map((file) => DeviceFile.parse(file));
  expect(files[1]).toMatchObject({ config_type: "launch", opaque: true, fields: [] });
  expect(files[0].fields).toMatchObject([
    {
      path: "/max_speed",
      value: "1.0",
      kind: "float",
      types: ["number"],
      required: true,
      minimum: "0",
      maximum: "3.0",
      description: "In metres a second",
    },
    { path: "/gain", value: "3", types: ["integer"], required: false, patched: true },
    { path: "/horn", kind: "boolean", patched: false },
    { path: "/label" },
    { path: "/mode", value: null, enum: ['"eco"', '"sport"'] },
    { path: "/limits/turn", value: null },
    { path: "/limits/lift" },
    { path: "/tree/next/next", types: ["object"] },
  ]);
});

describe("pulling by schema", () => {
  const EXTRA = "  extra: { type: string, default: new }\n";
  async function pull(fleet: Simulation, digest: string) {
    const file = await pullInstance(fleet.ctx, fleet.device("a"), { digest });
    return { id: file.id, text: getContent(fleet.ctx, file.hash) };
  }
  const deployed = (fleet: Simulation) =>
    fleet.robot("a").current?.files[0] as { schema_digest: string; instance_id: string };
  async function push(fleet: Simulation, properties: string, from = "", to = "") {
    const data = carts({ devices: [], properties })["schemas/drive.yaml"].replace(from, to);
    const request = {
      config_type_ref: { slug: "drive" },
      language: "jsonschema",
      format: "yaml",
      instance_format: "json",
      documents: [{ name: "drive.yaml", data }],
    };
    return (await fleet.post("/config_schemas", request)).digest as string;
  }

  test("gives the deployed instance for the deployed schema, and says to push an unknown one", async () => {
    const fleet = await running(["a"]);
    await fleet.set("a", "gain", "2");
    expect((await pull(fleet, deployed(fleet).schema_digest)).id).toBe(deployed(fleet).instance_id);
    await expect(pull(fleet, "sha256:00")).rejects.toThrow("miru schema push");
  });

  test("gives older software the old policy with today's patch, audits it once and deploys nothing", async () => {
    const fleet = await running(["a"]);
    const old = deployed(fleet).schema_digest;
    await fleet.apply({ light: "1.5", properties: EXTRA });
    await fleet.set("a", "gain", "4");
    await fleet.set("a", "extra", "unknown to the old software");
    await fleet.settle();
    const target = fleet.target("a");
    await pull(fleet, old);
    const { text } = await pull(fleet, old);
    expect(["max_speed", "gain", "extra"].map((key) => valueIn(text, key))).toEqual(["1.0", "4", undefined]);
    expect([(await fleet.get("/audit?action=config_instance.assigned")).data.length, fleet.target("a")]).toEqual([
      1,
      target,
    ]);
  });

  test("gives newer software the default policy under its own schema and format, but never an invalid result", async () => {
    const fleet = await running(["a"]);
    expect((await pull(fleet, await push(fleet, EXTRA))).text).toBe(
      '{\n  "max_speed": 1.0,\n  "gain": 1,\n  "horn": true,\n  "label": "plain",\n  "extra": "new"\n}\n',
    );
    await expect(pull(fleet, await push(fleet, "", "maximum: 3.0", "maximum: 0.9"))).rejects.toThrow(
      "at most the maximum 0.9",
    );
  });

  test("does not hand out the values of an aborted revision", async () => {
    const fleet = await running(["a"]);
    await fleet.apply({ light: "1.5", properties: EXTRA });
    await fleet.settle();
    const digest = deployed(fleet).schema_digest;
    await fleet.act("abort");
    await fleet.settle();
    expect(valueIn((await pull(fleet, digest)).text, "max_speed")).toBe("1.0");
  });
});
