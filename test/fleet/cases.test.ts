import { expect, test } from "bun:test";
import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "yaml";
import { tempDir } from "../support/cleanup.ts";
import { miru } from "../support/miru.ts";
import { describeWithShared, SHARED } from "../support/needs.ts";

const CASES = join(SHARED, "cases");

function filesIn(dir: string) {
  const names = readdirSync(dir, { recursive: true }).filter((name) => name.includes("."));
  return Object.fromEntries(names.map((name) => [name, readFileSync(join(dir, name), "utf8")]));
}

async function rendered(fleet: string) {
  const out = tempDir();
  expect(await miru(["render", join(CASES, fleet), "--out", out])).toMatchObject({ code: 0 });
  return { got: filesIn(out), expected: filesIn(join(CASES, "expected", fleet)) };
}

const values = (files, version) =>
  Object.fromEntries(Object.entries(files).map(([name, text]) => [name, parse(text, { version, intAsBigInt: true })]));

describeWithShared("the worked fleets", () => {
  test("quadrupeds gives the expected values, with their kinds", async () => {
    const { got, expected } = await rendered("quadrupeds");
    expect(values(got, "1.2")).toEqual(values(expected, "1.2"));
  });

  test("warehouse comes out byte for byte", async () => {
    const { got, expected } = await rendered("warehouse");
    expect(got).toEqual(expected);
  });

  test("awkward reads the same in YAML 1.1 and 1.2, and untouched lines keep their spelling", async () => {
    const { got, expected } = await rendered("awkward");
    for (const version of ["1.1", "1.2"]) expect(values(got, version)).toEqual(values(expected, version));
    for (const line of ["# Values that", "can_id: 0x1A", "use_imu: True", '"/dev/ttyUSB0"', "   # one more than"]) {
      expect(got["cart-01/driver.yaml"]).toContain(line);
    }
  });

  const policy = "policies/motion-control.yaml";
  const schema = "schemas/motion-control.yaml";
  const refusals = [
    {
      name: "a tag's value above the maximum",
      edits: [["tags/hardware.yaml", "top_speed: 4 ", "top_speed: 40 "]],
      names: ["tags/hardware.yaml:12", "dog-03", "/max_speed", "5.0", '"hardware"', "orin-agx"],
      spares: "dog-02",
    },
    {
      name: "a misspelled key",
      edits: [[policy, "max_speed: 0.6", "max_sped: 0.6"]],
      names: [`${policy}:22`, "max_sped", 'did you mean "max_speed"'],
    },
    {
      name: "a misspelled reference",
      edits: [[policy, "top_speed", "top_sped"]],
      names: [`${policy}:8`, "top_sped", 'did you mean "top_speed"'],
    },
    {
      name: "an unknown tag",
      edits: [["devices.yaml", "hardware: pi-4", "hardware: orin-nx"]],
      names: ["devices.yaml:10", "dog-04", "orin-nx", "pi-4, orin-nano, orin-agx"],
    },
    {
      name: "a tag without a required field",
      edits: [["tags/hardware.yaml", "supports_jump: false, ", ""]],
      names: ["tags/hardware.yaml:10", "pi-4", "supports_jump"],
    },
    {
      name: "a matching override that refers to a tag that the device lacks",
      edits: [
        [policy, "      mode: cautious", "      mode: cautious\n      telemetry_topic: ${tags.accelerometer}"],
        ["devices.yaml", "accelerometer: acc-18, ", ""],
      ],
      names: [`${policy}:22`, "dog-02", "around-patients", "no accelerometer tag"],
    },
    {
      name: "a device listed twice",
      edits: [["devices.yaml", "dog-05:", "dog-01:"]],
      names: ["devices.yaml:11", "dog-01", "7"],
    },
    { name: "a tab indent", edits: [[schema, "  axes:", "\taxes:"]], names: [`${schema}:5`, "tab"] },
    {
      name: "a path that climbs",
      edits: [[schema, "type: object", "x-miru-instance-filepath: /srv/miru/../../etc/shadow\ntype: object"]],
      names: [`${schema}:3`, "/srv/miru/../../etc/shadow"],
    },
    {
      name: "a policy schema that allows more than the config schema",
      edits: [[policy, "overrides:", "schema: ./wide.yaml\noverrides:"]],
      wide: true,
      names: ["policies/wide.yaml:16", "/max_speed", "9.0", "5.0"],
    },
  ];

  test.each(refusals)("$name is refused, and nothing is written", async ({ edits, names, spares, wide }) => {
    const dir = tempDir();
    cpSync(join(CASES, "quadrupeds"), dir, { recursive: true });
    Bun.spawnSync(["chmod", "-R", "u+w", dir]);
    const edit = (from, to, old, next) =>
      writeFileSync(
        join(dir, to),
        readFileSync(join(dir, from), "utf8").replace(old, () => next),
      );
    for (const [file, old, next] of edits) edit(file, file, old, next);
    if (wide) edit(schema, "policies/wide.yaml", "maximum: 5.0", "maximum: 9.0");

    const { code, stderr } = await miru(["render", "--out", "out"], { cwd: dir });
    expect(code).toBe(1);
    for (const name of names) expect(stderr).toContain(name);
    if (spares) expect(stderr).not.toContain(spares);
    expect(existsSync(join(dir, "out"))).toBe(false);
    expect((await miru(["check", dir])).code).toBe(1);
  });
});
