import { expect, test } from "bun:test";
import { join } from "node:path";
import { tempDir } from "../../support/cleanup.ts";
import { replaceFile, type World } from "../world.ts";

const SCHEMA = `$miru_config_type_slug: object-detection
type: object
properties:
  inference_fps: { type: integer, maximum: 60, default: 15 }
  threshold: { type: number, default: 0.7 }
`;

export function fileCases(world: World) {
  test("has its defaults and warnings, whatever its name holds, and needs no agent", async () => {
    const name = "--json $(echo x) 'é\" #?.yaml";
    const cwd = tempDir({ "-schema.yaml": SCHEMA, [name]: "threshold: 1e-5\n" });
    const app = world.app({ cwd, env: { MIRU_AGENT_SOCKET: join(cwd, "none.sock") } });
    await app.ask("file", "-schema.yaml", name);
    expect(await app.get("int", "object-detection.inference_fps")).toBe("15");
    expect(await app.get("map", "object-detection")).toBe("threshold | inference_fps");
    expect(await app.about()).toMatchObject({
      type: "object-detection",
      filepath: join(cwd, name),
      digest: expect.stringMatching(/^sha256:/),
      source: "file",
      warnings: [expect.stringContaining(`${name}:1: `)],
    });
    await app.ask("hold", "driving", "60", "");
    expect([await app.ask("held"), await app.ask("healthy"), await app.ask("release")]).toEqual(["true", "false", ""]);
  });

  test("is refused with each error's file, line and path", async () => {
    const app = world.app({ cwd: tempDir({ "s.yaml": SCHEMA, "c.yaml": "inference_fps: 61\nthreshold: high\n" }) });
    expect((await app.tryTo("file", "s.yaml", "c.yaml")).split("\n")).toEqual([
      "! invalid_config: c.yaml:1: /inference_fps: expected at most the maximum 60, found 61 [s.yaml:4]",
      expect.stringMatching(/^c\.yaml:2: \/threshold: expected /),
    ]);
    expect(await app.tryTo("file", "none.yaml", "c.yaml")).toBe("! invalid_config: none.yaml: no such file");
  });

  test("says so where miru is missing, or is something else", async () => {
    const missing = join(tempDir(), "miru");
    expect(await world.app({ env: { MIRU_EXECUTABLE: missing } }).tryTo("file", "s", "c")).toBe(
      `! miru_not_found: cannot run "${missing}" to validate the config: put miru on PATH, or set MIRU_EXECUTABLE`,
    );
    expect(await world.app({ env: { MIRU_EXECUTABLE: "false" } }).tryTo("file", "s", "c")).toBe(
      '! invalid_answer: "false validate" gave no report: run it by hand to see why',
    );
  });

  test("is one string under an opaque schema", async () => {
    const app = world.app({ cwd: tempDir({ "s.yaml": "language: opaque\nconfig_type: a\n", "a.ini": "[a]\nb=1\n" }) });
    await app.ask("file", "s.yaml", "a.ini");
    expect([await app.get("string", ""), (await app.about()).content]).toEqual(["[a]\nb=1\n", "[a]\nb=1\n"]);
  });

  test("is watched too, past an edit that is not valid", async () => {
    const app = await world.appWithFile("speed: 1.0\n");
    replaceFile(app.file, "speed: [\n");
    await app.ask("watch");
    expect(await app.nextProblem()).toStartWith("invalid_config: drive.yaml:");
    replaceFile(app.file, "speed: 2.0\n");
    expect([await app.nextChange(), await app.float("speed")]).toEqual([["/speed"], 2]);
    await app.ask("unwatch");
    expect([app.changes, app.problems]).toEqual([[], []]);
  });
}
