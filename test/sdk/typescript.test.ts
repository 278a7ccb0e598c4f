import { describe, expect, test } from "bun:test";
import { cpSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { tempDir, writeFiles } from "../support/cleanup.ts";
import { describeWithTools, ROOT } from "../support/needs.ts";
import { sharedCases } from "./cases.ts";
import { must } from "./driver.ts";
import { DRIVES } from "./own-types.ts";

const MODULES = join(ROOT, "node_modules");

const LOAD = `import { fromFile, MiruError } from "miru-config";
import { z } from "zod";

const config = await fromFile("drive.schema.yaml", "drive.yaml");
const Drive = z.object({ speed: z.number(), wheels: z.int() });
const speed: number = config.param("float").load(Drive).speed;
const { serial, offsets, speed: far } = config.param("good").load((value) => value as Record<string, unknown>);
console.log(speed, typeof serial, String(serial), JSON.stringify(offsets), far);
try {
  config.param("rounded").load(Drive);
} catch (error) {
  if (error instanceof MiruError) console.log(error.code, error.message.split(":")[0], error.cause instanceof z.ZodError);
}
`;

/** A project that has installed the packed SDK, with the example compiled against the package's own types. */
async function buildProject() {
  const [source, cwd] = [tempDir(), tempDir({ "package.json": "{}", "load.mts": LOAD })];
  for (const name of ["package.json", "tsconfig.json", "README.md", "src"])
    cpSync(join(ROOT, "sdk/typescript", name), join(source, name), { recursive: true });
  symlinkSync(MODULES, join(source, "node_modules"));
  await must(["npm", "pack", "--silent", "--pack-destination", cwd], { cwd: source });
  const [tarball] = new Bun.Glob("*.tgz").scanSync(cwd);
  await must(["npm", "install", "--silent", "--prefer-offline", "--no-audit", "--no-fund", `./${tarball}`], { cwd });

  for (const name of ["@types", "zod"]) symlinkSync(join(MODULES, name), join(cwd, "node_modules", name));
  cpSync(join(ROOT, "sdk/typescript/example/main.mts"), join(cwd, "main.mts"));
  cpSync(join(import.meta.dir, "drivers/driver.mjs"), join(cwd, "driver.mjs"));
  const flags = "--strict --target es2022 --module nodenext --types node --skipLibCheck main.mts load.mts";
  await must([join(MODULES, ".bin/tsc"), ...flags.split(" ")], { cwd });
  writeFiles(cwd, { "drive.schema.yaml": "type: object\n", "drive.yaml": DRIVES });
  return cwd;
}

describeWithTools("node", "npm")("the TypeScript SDK, packed and installed with npm", () => {
  let project: Promise<string>;

  describe.each([
    ["Node", "node"],
    ["Bun", process.execPath],
  ])("on %s", (_, runtime) => {
    const world = sharedCases(async () => {
      project ??= buildProject();
      const [driver, example] = [join(await project, "driver.mjs"), join(await project, "main.mjs")];
      return { driver: [runtime, driver], example: [runtime, example], unboundedIntegers: true };
    });

    test("gives an integer as a number only where that is exact", async () => {
      const app = await world.appWithFile("safe: -9007199254740991\nodd: 9007199254740993\n");
      expect([await app.get("number", "safe"), await app.get("number", "odd")]).toEqual([
        "-9007199254740991",
        "! out_of_range: drive /odd: expected a safe integer, found 9007199254740993; use asBigInt()",
      ]);
    });

    test("loads through a zod schema or a function", async () => {
      expect(await must([runtime, "load.mjs"], { cwd: await project, env: { ...world.env, NO_COLOR: "1" } })).toBe(
        '1 bigint 18446744073709551615 {"a":[1,2]} Infinity\nwrong_type drive /rounded true\n',
      );
    });
  });
});
