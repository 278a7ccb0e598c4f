import { expect, test } from "bun:test";
import { cpSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { tempDir } from "../support/cleanup.ts";
import { ROOT } from "../support/needs.ts";

/** A checkout in which nothing is built yet, on a machine that has Bun alone. */
const checkout = tempDir();
for (const name of readdirSync(ROOT).filter((each) => !each.startsWith(".") && each !== "dist")) {
  if (name === "src" || name === "scripts") cpSync(join(ROOT, name), join(checkout, name), { recursive: true });
  else symlinkSync(join(ROOT, name), join(checkout, name));
}
writeFileSync(join(checkout, "s.cue"), "a: int");
writeFileSync(join(checkout, "s.json"), "{}");

async function run(command: string[], env = {}) {
  const child = Bun.spawn(command, {
    cwd: checkout,
    env: { PATH: tempDir(), HOME: tempDir(), ...env },
    stderr: "pipe",
  });
  return { stderr: await new Response(child.stderr).text(), code: await child.exited };
}

test("without Go the build succeeds and says so, and CUE says how to get it", async () => {
  const binary = join(checkout, "miru");
  const built = await run([process.execPath, "scripts/build.ts", binary]);
  expect(built).toEqual({
    code: 0,
    stderr: expect.stringContaining("Building without CUE and KCL: Go is not installed"),
  });
  expect((await run([binary, "validate", "s.json", "s.json"])).code).toBe(0);
  expect(await run([binary, "validate", "s.cue", "s.json"])).toEqual({
    code: 1,
    stderr: expect.stringContaining(
      'built without CUE (Go is not installed): use a release of miru, or install Go and run "npm run build"',
    ),
  });
});

test("without Go the build fails where CI is set", async () => {
  expect(await run([process.execPath, "scripts/build.ts", join(checkout, "other")], { CI: "true" })).toEqual({
    code: 1,
    stderr: "Cannot build CUE and KCL: Go is not installed\n",
  });
});
