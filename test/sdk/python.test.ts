import { expect, test } from "bun:test";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { tempDir } from "../support/cleanup.ts";
import { describeWithTools, ROOT } from "../support/needs.ts";
import { sharedCases } from "./cases.ts";
import { must } from "./driver.ts";
import { DRIVES, REFUSALS } from "./own-types.ts";

describeWithTools("python3")("the Python SDK, installed with pip", () => {
  const packages = tempDir();
  let interpreter: string;
  const python = (script: string) => ["env", `PYTHONPATH=${packages}`, "PYTHONUTF8=1", interpreter, join(ROOT, script)];

  const world = sharedCases(async () => {
    // A version manager's wrapper would take longer than most tests.
    interpreter = (await must(["python3", "-c", "import sys; print(sys.executable)"])).trim();
    await must([interpreter, "-m", "pip", "install", "--quiet", "--target", packages, join(ROOT, "sdk/python")]);
    return {
      driver: python("test/sdk/drivers/driver.py"),
      example: python("sdk/python/example/main.py"),
      unboundedIntegers: true,
    };
  });

  test("is marked as typed", () => expect(existsSync(join(packages, "miru/py.typed"))).toBe(true));

  test("loads into dataclasses, enums and typed dicts by the accessors' rules", async () => {
    const more = "mode: { speed: 1, wheels: 4, modes: [fats] }\nlamp: { speed: 1, wheels: 4, lamp: { level: true } }\n";
    const cwd = tempDir({ "drive.schema.yaml": "type: object\n", "drive.yaml": DRIVES + more });
    const command = [...python("test/sdk/drivers/load.py"), "drive.schema.yaml", "drive.yaml"];
    expect((await must(command, { cwd, env: world.env })).trimEnd().split("\n")).toEqual([
      "Drive(speed=inf, wheels=4, serial=18446744073709551615, modes=[<Mode.SLOW: 'slow'>], offsets={'a': (1.0, 2)}, lamp=None)",
      ...REFUSALS,
      "! wrong_type: drive /mode/modes/0: expected one of ['slow', 'fast'], found 'fats'",
      "! wrong_type: drive /lamp/lamp/level: expected one of [1, 2], found True",
    ]);
  });
});
