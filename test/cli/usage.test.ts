import { expect, test } from "bun:test";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { wrongImports } from "../../scripts/check-imports.ts";
import { parseInvocation } from "../../src/cli/arguments.ts";
import { COMMANDS, loadCommand } from "../../src/cli/commands.ts";
import { commandHelp } from "../../src/cli/help.ts";
import { tempDir } from "../support/cleanup.ts";
import { miru } from "../support/miru.ts";

test.each(Object.keys(COMMANDS))("the help of %s has an example of it", async (name) => {
  expect((await commandHelp(name, await loadCommand(name))).split("Example:")[1]).toContain(`miru ${name}`);
});

test.each([
  [["chek"], 'unknown command "chek"; did you mean "check"?'],
  [["check", "--jsno"], 'unknown flag --jsno; did you mean "--json"?'],
  [["check", "a", "b"], 'unexpected argument "b"'],
  [["render", "--device"], "--device needs a value"],
  [["validate", "schema.json"], "missing INSTANCE"],
  [["explain"], "--device"],
  [[], "Usage: miru COMMAND"],
])("wrong usage such as %j exits 2 and says why on standard error", async (args, message) => {
  expect(await miru(args)).toEqual({ code: 2, stdout: "", stderr: expect.stringContaining(message) });
});

test("negative numbers are values, flags repeat, and the environment stands in for them", () => {
  const args = { value: { type: "positional" }, to: { type: "string" }, "data-dir": { type: "string" } };
  const invocation = parseInvocation({ args, env: true }, ["--to", "a=1", "-0.5", "--to=b=2"], { MIRU_DATA_DIR: "/d" });
  expect([invocation.args.value, invocation.all("to"), invocation.args["data-dir"]]).toEqual([
    "-0.5",
    ["a=1", "b=2"],
    "/d",
  ]);
});

test("init makes a folder that checks, renders and explains, and never replaces one", async () => {
  const cwd = tempDir();
  expect((await miru(["check"], { cwd })).stderr).toContain("not a fleet folder");
  expect((await miru(["init"], { cwd })).code).toBe(0);
  expect(JSON.parse((await miru(["check", "--json"], { cwd })).stdout)).toMatchObject({
    ok: true,
    devices: 2,
    problems: [],
  });
  expect((await miru(["render", "--device", "robot-02"], { cwd })).stdout).toContain("max_speed: 0.8\n");
  expect((await miru(["explain", "--device", "robot-02", "max_speed"], { cwd })).stdout).toContain(
    "tag heavy, tags/chassis.yaml:10",
  );
  const [, schema] = /\$schema=(\S+)/.exec(readFileSync(join(cwd, "policies/motion.yaml"), "utf8"));
  expect(existsSync(join(cwd, "policies", schema))).toBe(true);
  expect(await miru(["init"], { cwd })).toMatchObject({ code: 1, stderr: expect.stringContaining("replaces nothing") });
});

test("check reports every error, and one error on 500 devices once", async () => {
  const devices = Array.from({ length: 500 }, (_, i) => `  r${i}: { metadata: { n: x } }`).join("\n");
  const cwd = tempDir({
    "devices.yaml": `metadata_schema: { required: [serial], properties: { serial: {}, n: { type: integer } } }\ndevices:\n${devices}`,
  });
  const { code, stderr } = await miru(["check"], { cwd });
  expect(code).toBe(1);
  expect(stderr.trim().split("\n")).toEqual(
    [1, 2].map(() => expect.stringContaining("devices.yaml:3: 500 devices (r0, ")),
  );
});

test("render --out uses the whole path where two names collide, and names an unwritable folder", async () => {
  const cwd = tempDir({
    "policies/a.yaml": "filepath: /srv/miru/a/x.json",
    "policies/b.yaml": "filepath: /srv/miru/b/x.json",
    "devices.yaml": "devices: { r1: }",
  });
  const { stdout } = await miru(["render", "--out", "out", "--json"], { cwd });
  expect(JSON.parse(stdout).files.map(({ path }) => path)).toEqual([
    "out/r1/srv/miru/a/x.json",
    "out/r1/srv/miru/b/x.json",
  ]);
  expect(await miru(["render", "--out", "devices.yaml"], { cwd })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("cannot be written"),
  });
});

test("the check on imports finds each one that points the wrong way", () => {
  const root = tempDir({
    "src/agent/a.ts": 'import { a } from "../document/a.ts";\nimport type {\n  B,\n} from "../fleet/b.ts";',
    "src/schema/deep/a.ts": 'await import("../../server/a.ts");',
    "src/fleet/a.ts": 'import { Database } from "bun:sqlite";',
    "web/a.tsx": 'export { a } from "../src/schema/a.ts";\nimport { b } from "../src/protocol/b.ts";',
  });
  expect(wrongImports(root).map((fault) => fault.split(":")[0])).toEqual([
    "src/agent/a.ts",
    "src/fleet/a.ts",
    "src/schema/deep/a.ts",
    "web/a.tsx",
  ]);
});
