import { expect, test } from "bun:test";
import { join } from "node:path";
import { tempDir } from "../../support/cleanup.ts";
import { ROOT } from "../../support/needs.ts";
import { run } from "../../support/python.ts";
import { until } from "../../support/until.ts";
import { startProgram } from "../driver.ts";
import { fileOf, type World } from "../world.ts";

const SCHEMA = join(ROOT, "examples/sdk/drive.schema.yaml");

export function exampleCases(world: World) {
  function start(...args: string[]) {
    const lines: string[] = [];
    const child = startProgram([...world.sdk.example, ...args], { env: world.env }, (line) => lines.push(line));
    return { child, says: (count: number) => until(`${count} lines`, () => lines.length >= count && lines) };
  }

  test("reads a file in development", async () => {
    const { child, says } = start(SCHEMA, join(ROOT, "examples/sdk/drive.yaml"));
    expect(await says(1)).toEqual(["4 wheels, at most 0.8 m/s"]);
    child.kill();
  });

  test("follows the agent on a robot", async () => {
    const documents = { "drive.schema.yaml": await Bun.file(SCHEMA).text() };
    const schema = { type: "drive", filepath: fileOf("drive"), documents };
    const deploy = (text: string) => world.fleet.deploy(world.robot, { [schema.filepath]: text }, [schema]);
    await deploy("max_speed: 1.5\nwheels: 6\n");
    const { child, says } = start(SCHEMA);
    await says(1);
    await deploy("max_speed: 2.5\nwheels: 6\n");
    expect(await says(3)).toEqual(["6 wheels, at most 1.5 m/s", "changed: /max_speed", "6 wheels, at most 2.5 m/s"]);
    child.kill();
  });

  test("ends with a plain message where it has no config", async () => {
    const schema = join(tempDir(), "none.yaml");
    const { code, stderr } = await run([...world.sdk.example, schema], { env: world.env });
    expect([code, stderr]).toEqual([1, `error: ${schema}: no such file\n`]);
  });
}
