import { expect, test } from "bun:test";
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { ORCHARD } from "../../src/cli/demo/orchard.ts";
import { readFolder } from "../../src/fleet/folder.ts";
import { tempDir } from "../support/cleanup.ts";
import { miru, startMiru } from "../support/miru.ts";
import { ROOT } from "../support/needs.ts";
import { until } from "../support/until.ts";

test("the demo carries all of examples/orchard", () => {
  expect(ORCHARD).toEqual(
    Object.fromEntries(readFolder(join(ROOT, "examples/orchard")).map(({ name, data }) => [name, data])),
  );
});

test("--once exits when the change has reached the carriers, and leaves nothing behind", async () => {
  const TMPDIR = tempDir();
  const { code, stdout } = await miru(["demo", "--once"], { env: { TMPDIR } });
  expect(code).toBe(0);
  expect(stdout).toMatch(/carrier-02 +max_speed: 1.4 .*deployment.deployed/);
  expect(stdout).toMatch(/scout-01 +max_speed: 2.0 .*left alone/);
  expect(readdirSync(TMPDIR)).toEqual([]);
});

test("what the demo says to try works, its link signs in, and Ctrl-C cleans up", async () => {
  const demo = startMiru(["demo"]);
  let exited = false;
  void demo.exited.then(() => {
    exited = true;
  });
  await until("the demo's hints", () => exited || demo.output.stdout.includes("Ctrl-C"), 110_000);
  const { stdout, stderr } = demo.output;
  expect(stderr).toBe("");

  const [, server, token] = /(http:\/\/127\.0\.0\.1:\d+)\/welcome#(\S+)/.exec(stdout);
  const headers = { "Content-Type": "application/json" };
  const session = await fetch(`${server}/api/v1/links/redeem`, {
    method: "POST",
    headers,
    body: JSON.stringify({ token }),
  });
  expect((await session.json()).user.role).toBe("admin");

  const [source, ...hints] = stdout.split("terminal:\n")[1].split("\n\n")[0].split("\n");
  const shell = (lines) => Bun.$`sh -ec ${[source, ...lines].join("\n")}`.text();
  await until("the local edit", async () => (await shell(["miru device edits scout-01"])).includes("stop_distance"));
  const said = await shell([...hints.filter((hint) => !hint.includes("curl")), "miru rollout list"]);
  for (const expected of ["Worn left gearbox", "max_speed: 0.8", "halted"]) expect(said).toContain(expected);

  expect(await demo.stop("SIGINT")).toBe(0);
  expect(existsSync(source.trim().slice(2))).toBe(false);
});
