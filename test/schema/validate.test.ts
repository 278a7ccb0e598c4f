import { describe, expect, test } from "bun:test";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseValue } from "../../src/document/value-text.ts";
import { printWireJson } from "../../src/document/wire-json.ts";
import { tempDir } from "../support/cleanup.ts";
import { miru } from "../support/miru.ts";
import { ROOT } from "../support/needs.ts";

const cwd = tempDir({
  "drive.schema.yaml": `type: object
properties:
  speed: {type: number, maximum: 5.0, default: 1.0}
  lights: {type: boolean}
  id: {type: integer}
  range: {type: number}
additionalProperties: false
`,
  "good.yaml": "lights: on\nid: 9223372036854775807\nrange: .inf\n",
  "bad.yaml": "# Rear drive\nspeed: 40.0\nlihgts: true\n",
  "blank.yaml": "# All defaults\n",
  "broken.json": '{\n"speed": }',
  "urdf.yaml": "language: opaque\n",
  "robot.urdf": "<robot>\n<link></robot>\n",
  ...Object.fromEntries(
    ["draft-04", "draft-06", "draft-07", "draft/2019-09"].map((draft, i) => [
      `old${i}.yaml`,
      `$schema: http://json-schema.org/${draft}/schema#\ntype: objet\n`,
    ]),
  ),
});
const validate = (...args: string[]) => miru(["validate", ...args], { cwd });
const VALUES = '{"lights":true,"id":9223372036854775807,"range":{"$float":"inf"},"speed":1.0}';

describe("miru validate", () => {
  test("says that a valid file is", async () => {
    expect(await validate("drive.schema.yaml", "good.yaml")).toEqual({
      code: 0,
      stdout: "good.yaml is valid for drive\n",
      stderr: "",
    });
  });

  test("prints it exactly, with its defaults", async () => {
    expect((await validate("drive.schema.yaml", "good.yaml", "--print", "json")).stdout).toBe(`${VALUES}\n`);
    expect((await validate("drive.schema.yaml", "blank.yaml", "--print", "json")).stdout).toBe('{"speed":1.0}\n');
  });

  test("reports every error with its line and the rule's, and prints no values", async () => {
    expect(await validate("drive.schema.yaml", "bad.yaml", "--print", "json")).toEqual({
      code: 1,
      stdout: "",
      stderr: `error: bad.yaml:2: /speed: expected at most the maximum 5.0, found 40.0 [drive.schema.yaml:3]
error: bad.yaml:3: /lihgts: expected only keys that the schema lists, found the key "lihgts"; did you mean "lights"? [drive.schema.yaml:7]
`,
    });
  });

  test("gives one report with --json, also for a file that cannot be read", async () => {
    const good = await validate("drive.schema.yaml", "good.yaml", "--json", "--print", "json");
    const report = { config_type: "drive", digest: expect.stringMatching(/^sha256:/) };
    expect(JSON.parse(good.stdout)).toEqual({ ok: true, ...report, problems: [], values: JSON.parse(VALUES) });
    expect(good.stdout).toContain(VALUES);
    const broken = await validate("drive.schema.yaml", "broken.json", "--json");
    expect(JSON.parse(broken.stdout)).toMatchObject({
      ok: false,
      ...report,
      problems: [{ file: "broken.json", line: 2 }],
    });
    expect(broken.code).toBe(1);
  });

  test("checks an opaque file in the format that its name shows", async () => {
    expect(await validate("urdf.yaml", "robot.urdf")).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/XML.*line 2/),
    });
  });

  test.each([0, 1, 2, 3])("has the meta-schema of older dialect %d", async (i) => {
    expect((await validate(`old${i}.yaml`, "good.yaml")).stderr).toMatch(
      /^error: old\d.yaml:2: .*did you mean "object"/,
    );
  });

  test("exits 1 for a missing file and 2 for wrong usage", async () => {
    expect(await validate("drive.schema.yaml", "gone.yaml")).toMatchObject({
      code: 1,
      stderr: "error: gone.yaml: no such file\n",
    });
    expect((await validate("drive.schema.yaml", "good.yaml", "--print", "toml")).code).toBe(2);
  });
});

test("wire JSON keeps non-finite floats apart from maps that look like them", () => {
  expect(printWireJson(parseValue('[-.inf, .nan, {$float: inf, $$floaty: 1.0e-07, $other: "é"}]'))).toBe(
    '[{"$float":"-inf"},{"$float":"nan"},{"$$float":"inf","$$$floaty":1.0e-07,"$other":"é"}]',
  );
});

test("the first example in docs/schemas.md runs as shown", async () => {
  const page = readFileSync(join(ROOT, "docs/schemas.md"), "utf8");
  const cwd = tempDir({ "drive.schema.yaml": /```yaml\n(.*?)```/s.exec(page)[1] });
  const steps = [...page.matchAll(/^\$ echo '(.*)' > (.*)\n\$ miru (.*)\n(.*\n)/gm)];
  expect(steps).toHaveLength(2);
  for (const [, content, file, words, output] of steps) {
    writeFileSync(join(cwd, file), content);
    const { stdout, stderr } = await miru(words.split(" "), { cwd });
    expect(stdout + stderr).toBe(output);
  }
});
