import { beforeAll, expect, test } from "bun:test";
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { sameValue, valueAt } from "../../src/document/value.ts";
import { parseValue } from "../../src/document/value-text.ts";
import { explainFile } from "../../src/fleet/explain.ts";
import { diskReader } from "../../src/schema/disk.ts";
import { oneOverride, render } from "../fleet/in-memory.ts";
import { startAgent, type TestAgent } from "../support/agent.ts";
import { tempDir, writeFiles } from "../support/cleanup.ts";
import { miru } from "../support/miru.ts";
import { ROOT } from "../support/needs.ts";
import { startServer, type TestServer } from "../support/server.ts";
import { until } from "../support/until.ts";
import { describeWithEngines, type Files, lines } from "./schemas.ts";

const DRIVE = "/srv/miru/configs/drive.yaml";
const NETWORK = "/srv/miru/configs/network.json";
const exampleIn = (language: string) => join(ROOT, "examples/languages", language);

function editedExample(language: string, edit: (read: (name: string) => string) => Files) {
  const folder = tempDir();
  cpSync(exampleIn(language), folder, { recursive: true });
  writeFiles(
    folder,
    edit((name) => readFileSync(join(folder, name), "utf8")),
  );
  return folder;
}

describeWithEngines("the example fleet", () => {
  const sites: Record<string, { server: TestServer; agent: TestAgent }> = {};

  beforeAll(async () => {
    await Promise.all(
      ["jsonschema", "cue", "kcl"].map(async (language) => {
        const server = await startServer({ env: { MIRU_ENGINE_SECONDS: "1" } });
        const agent = await startAgent(server, "tug-03");
        const applied = await server.cli(["apply", exampleIn(language), "--yes"]);
        if (applied.code !== 0) throw new Error(applied.stderr);
        await until(`the files from ${language}`, () => agent.file(DRIVE) && agent.file(NETWORK));
        sites[language] = { server, agent };
      }),
    );
  }, 300_000);

  test("gives a robot the same values in all three languages, and keeps the base's comments", () => {
    const drive = parseValue(`{
      robot_id: tug-03, topic: tugs/tug-03/drive, mode: towing, control_rate_hz: 50, gains: [0.8, 0.0],
      limits: {max_speed: 1.2, max_accel: 1.0}, wheels: {radius: 0.16} }`);
    for (const { agent } of Object.values(sites)) {
      expect(sameValue(parseValue(agent.file(DRIVE)), drive), agent.file(DRIVE)).toBe(true);
      expect(sameValue(parseValue(agent.file(NETWORK)), parseValue("{address: 10.20.0.13, port: 7400}"))).toBe(true);
      expect(agent.file(DRIVE)).toStartWith("# Drive controller.");
      expect(agent.file(DRIVE)).toContain("  max_speed: 1.2   # m/s\n");
    }
    expect(Object.keys(sites)).toHaveLength(3);
  });

  for (const [language, ending, endless] of [
    ["cue", "cue", 'import "list"\n_l: list.Range(0, 2000, 1)\nx: [for a in _l for b in _l for c in _l if a < 0 {a}]'],
    ["kcl", "k", "r = range(9999)\nx = all a in r { all b in r { all c in r { True } } }"],
  ]) {
    test(`in ${language} has the digest that an application's copy of the schema has`, async () => {
      const reader = diskReader(join(exampleIn(language), "schemas"));
      const presented = { schema: `drive.${ending}`, files: {}, folders: {} };
      let answer = await sites[language].agent.call("POST", "/configs/pull", presented);
      while (answer.body.error?.code === "files_needed") {
        const { files, folders } = answer.body.error.params;
        for (const name of files) presented.files[name] = reader.read(name) ?? null;
        for (const name of folders) presented.folders[name] = reader.list(name);
        answer = await sites[language].agent.call("POST", "/configs/pull", presented);
      }
      expect(answer.body).toMatchObject({ config_type: "drive", source: "deployment" });
    });

    test(`in ${language} comes back from the server as a folder that renders the same`, async () => {
      const { server, agent } = sites[language];
      const cwd = join(tempDir(), "fleet");
      expect(await server.cli(["export", cwd])).toMatchObject({ code: 0 });
      const rendered = await miru(["render", "--device", "tug-03", "--config-type", "drive"], { cwd });
      expect(rendered).toMatchObject({ code: 0, stdout: agent.file(DRIVE) });
    });

    test(`in ${language} takes a patch, which computed fields see, and refuses a wrong one`, async () => {
      const { server, agent } = sites[language];
      const set = (path: string, value: string) =>
        server.cli(["device", "set", "tug-03", "drive", path, value, "-m", "Test"]);
      expect(await set("limits.max_speed", "9")).toMatchObject({
        code: 1,
        stderr: expect.stringContaining("found 9.0"),
      });
      expect((await set("robot_id", "spare")).code).toBe(0);
      await until("the patch", () => valueAt(parseValue(agent.file(DRIVE)), ["topic"]) === "tugs/spare/drive");
    });

    test(`in ${language} is still served after a schema that never ends`, async () => {
      const { server } = sites[language];
      const { body: type } = await server.api("POST", "/config_types", { name: "endless", slug: "endless" });
      const push = (data: string) =>
        server.api("POST", "/config_schemas", {
          config_type_ref: { id: type.id },
          language,
          format: language,
          documents: [{ name: `endless.${ending}`, data }],
        });
      const refused = await push(endless);
      expect(JSON.stringify(refused.body)).toContain("takes more than the limit of 1 s");
      expect(refused.status).toBeWithin(400, 500);
      expect((await push(language === "cue" ? "a: int" : "schema A:\n    a: int")).status).toBe(200);
    });

    test(`in ${language} names a wrong value, an unknown field and wrong metadata`, async () => {
      const check = async (name: string, from: string, to: string) => {
        const cwd = editedExample(language, (read) => ({ [name]: read(name).replace(from, to) }));
        const { code, stderr } = await miru(["check"], { cwd });
        expect(code).toBe(1);
        return stderr;
      };
      const [value, field, metadata] = await Promise.all([
        check("tags/chassis.yaml", "top_speed: 1.2", "top_speed: 4"),
        check("policies/drive.yaml", "mode: towing", "mod: towing"),
        check("tags/chassis.yaml", "wheel_radius: 0.16", "wheel_radius: -0.16"),
      ]);
      expect(value).toMatch(
        new RegExp(`tug-03: drive /limits/max_speed: .*<= ?3, found 4.0.*schemas/drive.${ending}:\\d+`),
      );
      expect(field).toMatch(/policies\/drive.yaml:15: .*did you mean "mode"/);
      expect(metadata).toMatch(/tags\/chassis.yaml:4: .*wheel_radius.*> ?0, found -0.16/);
    });
  }

  for (const [language, ending, base, policy] of [
    [
      "cue",
      "cue",
      lines(
        "_size: 0.2",
        'robot_id: "bench"',
        "limits: max_speed: 0.5",
        "limits: max_accel: _size * 2",
        "wheels: radius: _size",
      ),
      lines(
        'robot_id!: =~"^[a-z0-9-]+$"',
        "limits: max_speed!: float & >0 & <=1.5",
        "wheels: radius!: float & >0",
        "limits: max_accel?: float & >0 & <=2",
        'mode?: "towing"',
        "gains?: [...float]",
      ),
    ],
    [
      "kcl",
      "k",
      lines(
        "_size = 0.2",
        'robot_id = "bench"',
        "limits = {max_speed = 0.5, max_accel = _size * 2}",
        "wheels = {radius = _size}",
      ),
      lines(
        "import parts",
        "schema Limits:",
        "    max_speed: float",
        "    max_accel?: float",
        "    check:",
        "        0 < max_speed <= 1.5",
        "        0 < max_accel <= 2",
        "schema Policy:",
        "    robot_id: str",
        "    limits: Limits",
        "    wheels: parts.Wheels",
        '    mode?: "towing"',
        "    gains?: [float]",
      ),
    ],
  ]) {
    test(`in ${language} may have its base and its policy schema in that language`, async () => {
      const cwd = editedExample(language, (read) => ({
        [`bases/drive.${ending}`]: base,
        [`rules/drive.${ending}`]: policy,
        "policies/drive.yaml": `schema: ../rules/drive.${ending}\n${read("policies/drive.yaml").replace("drive.yaml", `drive.${ending}`)}`,
      }));
      const render = (device: string) => miru(["render", "--device", device, "--config-type", "drive"], { cwd });
      const [slow, fast, valid] = await Promise.all([
        render("tug-03"),
        render("tug-01"),
        miru(["validate", `schemas/drive.${ending}`, `bases/drive.${ending}`], { cwd }),
      ]);
      expect(valueAt(parseValue(slow.stdout), ["limits", "max_accel"]), slow.stderr).toBe(0.4);
      expect(fast).toMatchObject({ code: 1, stderr: expect.stringMatching(/max_speed: .*<= ?1.5, found 2.0/) });
      expect(valid).toMatchObject({ code: 0, stdout: `bases/drive.${ending} is valid for drive\n` });
    });
  }
});

describeWithEngines("a policy schema in CUE", () => {
  test("computes from the config schema's defaults, and its own defaults win", async () => {
    const { text } = await render({
      "schemas/app.yaml": "properties: { x: { default: 1.0 }, y: {}, z: { default: 1 } }",
      "policy.cue": "x: number\ny: x * 2\nz: *5 | int",
      "policies/app.yaml": "schema: ../policy.cue",
    });
    expect(parseValue(text)).toEqual(parseValue("{ x: 1.0, y: 2.0, z: 5 }"));
  });
});

describeWithEngines("a schema in CUE or KCL", () => {
  test.each([
    ["schemas/app/main.cue", "package app\n\nspeed: *1.5 | float"],
    ["schemas/app/main.k", "schema App:\n    id?: int\n    speed: float = 1.5"],
  ])("%s tells explain the line of a default", async (file, text) => {
    const { fleet, device } = await render({ [file]: text });
    const { values } = await explainFile(fleet, device, fleet.targets[0], "speed");
    expect(values[0].steps).toEqual([{ layer: "config_default", value: "1.5", file, line: 3 }]);
  });

  test("leaves a number its kind where conditions disagree on it, and makes a float under number", async () => {
    const { text } = await render({
      ...oneOverride({ base: "k: b\n", values: "{ v: 2, w: 2 }" }),
      "schemas/app.cue": 'k: string\nw: number\nif k == "a" {v: float}\nif k == "b" {v: int}',
    });
    expect(text).toBe("k: b\nv: 2\nw: 2.0\n");
  });
});
