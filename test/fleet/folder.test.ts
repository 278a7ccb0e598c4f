import { expect, test } from "bun:test";
import { join } from "node:path";
import { parseDocument } from "../../src/document/parse.ts";
import { bindConfig } from "../../src/fleet/bind.ts";
import { editorSchemaFiles } from "../../src/fleet/editor-schemas.ts";
import { explainFile } from "../../src/fleet/explain.ts";
import { readFolder } from "../../src/fleet/folder.ts";
import { loadFolder } from "../../src/fleet/load.ts";
import { readPatchValue, resolvePatchPath } from "../../src/fleet/patch.ts";
import { renderDevice } from "../../src/fleet/render.ts";
import { compileSchema } from "../../src/schema/compile.ts";
import { memoryReader } from "../../src/schema/disk.ts";
import { ROOT } from "../support/needs.ts";
import { entry, load, oneOverride, refusal, render } from "./in-memory.ts";

const paths = ({ files }) => files.map(({ target }) => target.slot.filepath);

test("a base that no layer changes comes out byte for byte", async () => {
  const base = "%YAML:1.0\r\n---\r\n# note\r\na:   0x1A  \r\nb: 'x'";
  expect((await render(oneOverride({ base, values: "{ a: 26 }" }))).text).toBe(base);
});

test("files that a policy names, backups and hidden files are not policies", async () => {
  const rendered = await render({
    "policies/app.yaml": "base: ./start.yaml\nschema: app.policy.json",
    "policies/start.yaml": "a: 1\n",
    "policies/app.policy.json": '{ "type": "object" }',
    "policies/app.yaml~": "{{",
    "policies/.#app.yaml": "{{",
    "policies/README.md": "{{",
  });
  expect(paths(rendered)).toEqual(["/srv/miru/configs/app.yaml"]);
});

test("a required slot with no policy gets the defaults, and an optional one no file", async () => {
  const slot = (key, required) => ({ key, name: key, filepath: `/srv/miru/${key}/cam.json`, required });
  const schema = {
    "x-miru-instance-slots": [slot("front", true), slot("rear", true), slot("top", false)],
    properties: { fps: { default: 10 } },
  };
  const files = {
    "schemas/cam.json": JSON.stringify(schema),
    "policies/rear.yaml": "config_type: cam\nslot: rear\nbase: { fps: 5 }",
  };
  const rendered = await render(files);
  expect(paths(rendered)).toEqual(["/srv/miru/front/cam.json", "/srv/miru/rear/cam.json"]);
  expect(rendered.files.map(({ text }) => JSON.parse(text).fps)).toEqual([10, 5]);
  expect(await refusal({ ...files, "policies/rear.yaml": "config_type: cam" })).toContain("one of front, rear, top");
});

test("policies share a file only where no device can match two", async () => {
  const files = (second) => ({
    "tags/kind.yaml": "tags: { cart: {}, arm: {}, dog: {} }",
    "policies/a.yaml": "config_type: app\nwhen: { kind: [cart] }\nbase: { v: 1 }",
    "policies/b.yaml": `config_type: app\nwhen: { kind: ${second} }\nbase: { v: 2 }`,
  });
  expect(JSON.parse((await render(files("arm"), { tags: new Map([["kind", "arm"]]) })).text)).toEqual({ v: 2 });
  expect(await render(files("arm"), { tags: new Map([["kind", "dog"]]) })).toMatchObject({ valid: true, files: [] });
  expect(await refusal(files("[arm, cart]"))).toContain("policies/a.yaml makes /srv/miru/configs/app.json too");
});

test("an opaque base has its references filled in, escaped for its format", async () => {
  const files = {
    "policies/model.yaml": "base: ../robot.urdf",
    "robot.urdf": '<robot name="${device.name}">\r\n  <mass v="${device.metadata.kg}"/>$${x}</robot>',
    "devices.yaml": `devices: { 'a<"&': { metadata: { kg: 2.0 } } }`,
  };
  const rendered = await render(files);
  expect(rendered.text).toBe('<robot name="a&lt;&quot;&amp;">\r\n  <mass v="2.0"/>${x}</robot>');
  expect(paths(rendered)).toEqual(["/srv/miru/configs/model.xml"]);
  expect((await render(files, { metadata: new Map() })).said).toContain("robot.urdf:2");
  expect((await render({ ...files, "robot.urdf": "<robot>" })).valid).toBe(false);
  expect((await render(files, { patch: [{ ...entry([], "<r/>"), configType: "model" }] })).text).toBe("<r/>");
});

test("a base in another format than its file is converted", async () => {
  const { text } = await render({
    "policies/app.yaml": "base: ../b.yaml\nfilepath: /srv/miru/app.json",
    "b.yaml": "a: 1.0 # x",
  });
  expect(text).toBe('{\n  "a": 1.0\n}\n');
});

test.each([
  [{ "policies/app.yaml": "overides: []" }, 'policies/app.yaml:1: unknown key "overides"; did you mean "overrides"?'],
  [
    { "policies/app.yaml": "\nbase: ../nope.yaml" },
    "policies/app.yaml:2: base names nope.yaml, and there is no such file",
  ],
  [{ "policies/app.yaml": "base: https://example.com/a.yaml" }, "a path relative to this file"],
  [{ "policies/app.yaml": "overrides: [{ unset: [a.b] }]" }, "expected a JSON Pointer"],
  [{ "policies/app.yaml": "overrides: [{ name: a }, { name: a }]" }, 'is named "a" too'],
  [{ "policies/app.yaml": "filepath: /a.json", "policies/b.yaml": "filepath: /a.json" }, "a path of its own"],
  [{ "policies/app.yaml": "", "policies/app.json": "{}" }, "keep one of the two"],
  [{ "schemas/app.yaml": "{}", "schemas/app.v2.json": "{}" }, 'is a schema for "app" too'],
  [{ "devices.yaml": "devices: { ../up: {} }" }, 'devices.yaml:1: "../up" cannot name a device'],
  [{ "devices.yaml": "devices: { a: { tag: {} } }" }, 'did you mean "tags"?'],
  [{ "tags/a.b.yaml": "tags: {}" }, "cannot name a tag type"],
])("a folder with %j is refused", async (files, message) => {
  expect(await refusal(files)).toContain(message);
});

test("the files of a revision load as the same fleet, without its devices", async () => {
  const folder = await loadFolder(memoryReader(readFolder(join(ROOT, "examples/orchard"))));
  const again = await loadFolder(memoryReader(folder.fleet.files));
  expect(again.devices).toEqual([]);
  expect(again.fleet.files).toEqual(folder.fleet.files);
  const texts = async (fleet) => (await renderDevice(fleet, folder.devices[3])).files.map(({ text }) => text);
  expect(await texts(again.fleet)).toEqual(await texts(folder.fleet));
  expect(await texts(again.fleet)).toHaveLength(2);
});

test("one policy serves another version of its schema, if it fits", async () => {
  const { fleet, devices } = await load(
    oneOverride({ schema: "properties: { a: {} }", base: "a: 1\n", values: "{ a: 2 }" }),
  );
  const version = async (data) => ({
    ...fleet.configs[0],
    schema: await compileSchema({ language: "jsonschema", documents: [{ name: "v2.yaml", data }] }),
  });
  const newer = bindConfig(fleet, await version("properties: { a: {}, b: { default: 3 } }"));
  expect((await renderDevice(newer, devices[0])).files[0].text).toBe("a: 2\nb: 3\n");
  const renamed = await version("properties: { b: {} }");
  expect(() => bindConfig(fleet, renamed)).toThrow('no field "a"');
});

test("explain lists every layer of a value, lowest first, and what was removed", async () => {
  const files = oneOverride({
    schema: "properties:\n  a: { default: 1 }\n  b: {}",
    base: "b: 0\na: 2\n",
    values: "{ a: 3 }",
    more: "    unset: [/b]",
  });
  const { fleet, devices } = await load(files);
  const { values } = await explainFile(fleet, { ...devices[0], patch: [entry(["a"], 4n)] }, fleet.targets[0]);
  expect(values).toMatchObject([
    {
      path: "/a",
      value: "4",
      steps: [
        { layer: "config_default", value: "1", file: "schemas/app.yaml", line: 2 },
        { layer: "base", value: "2", file: "base.yaml", line: 2 },
        { layer: "override", name: "one", value: "3", file: "policies/app.yaml", line: 4 },
        { layer: "patch", value: "4", author: "operator", reason: "tuning" },
      ],
    },
    { path: "/b", value: null, steps: [{ layer: "base" }, { layer: "override", value: null, line: 5 }] },
  ]);
});

test("a typed value is read by the schema's type, else the current value's, else as YAML", async () => {
  const schema = "properties: { s: { type: string }, n: { type: number } }\nadditionalProperties: true";
  const { fleet, devices } = await load(oneOverride({ schema, base: "t: x\nb: true\nj.max: 1.0\n" }));
  const at = [fleet, devices[0], fleet.targets[0]];
  const read = async (path, text) => readPatchValue(...at, await resolvePatchPath(...at, path), text);
  expect([await read("s", "0012"), await read("t", "true"), await read("b", "off"), await read("j.max", "-2")]).toEqual(
    ["0012", "true", false, -2n],
  );
  expect(await read("other", "[1, 2.0]")).toEqual([1n, 2]);
  await expect(read("n", "1,5")).rejects.toThrow("write a decimal point");
});

test("the schemas for editors accept the example fleet and refuse a misspelled key", async () => {
  const files = readFolder(join(ROOT, "examples/orchard"));
  for (const [i, prefix] of ["policies/", "tags/", "devices."].entries()) {
    const schema = await compileSchema({ language: "jsonschema", documents: [editorSchemaFiles()[i]] });
    const values = files
      .filter(({ name }) => name.startsWith(prefix))
      .map(({ name, data }) => parseDocument(data, { file: name }).value);
    const verdicts = await schema.check([new Map([["tagz", null]]), ...values]);
    expect(values.length).toBeGreaterThan(0);
    expect(verdicts.map(({ violations }) => violations.length)).toEqual([1, ...values.map(() => 0)]);
  }
});
