import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { tempDir, writeFiles } from "../support/cleanup.ts";
import { MIRU } from "../support/miru.ts";
import { describeWithTools } from "../support/needs.ts";
import { startServer, type TestServer } from "../support/server.ts";
import { until } from "../support/until.ts";
import { CARTS, withSpeed } from "./in-process.ts";

let server: TestServer;
beforeAll(async () => {
  server = await startServer();
});
afterAll(() => server.stop());

const newest = async () => (await server.api("GET", "/revisions/newest")).body;

/** Applies the carts with this speed, and waits until every device has its target. */
async function applied(speed: string, ...flags: string[]) {
  const result = await server.cli([
    "apply",
    tempDir(withSpeed(speed)),
    "--yes",
    "--overwrite-server-changes",
    ...flags,
  ]);
  expect(result).toMatchObject({ code: 0 });
  await until("the rollout to end", async () => (await server.api("GET", "/rollouts/latest")).body.ended_at);
  return result;
}

/** Runs `miru apply` on a terminal, and answers its question once `meanwhile` is done. */
async function onTerminal(dir: string, answer: string, meanwhile = async () => {}) {
  let output = "";
  const child = Bun.spawn([...MIRU, "apply", dir], {
    env: { ...process.env, ...server.env },
    terminal: {
      data(_, bytes) {
        output += Buffer.from(bytes).toString();
      },
    },
  });
  await until("the question", () => output.includes("Apply this?"));
  await meanwhile();
  child.terminal?.write(answer);
  const code = await child.exited;
  await until("its last words", () => /Applied|error:/.test(output));
  child.terminal?.close();
  return { code, output };
}

describe("miru apply", () => {
  test("with no terminal and no --yes shows the plan and stores nothing", async () => {
    const before = await newest();
    const { code, stdout, stderr } = await server.cli(["apply", tempDir(withSpeed("0.7"))]);
    expect([code, stdout, stderr]).toEqual([
      1,
      expect.stringContaining("Plan: a new revision"),
      expect.stringContaining("--yes"),
    ]);
    expect(await newest()).toEqual(before);
  });

  test("on a terminal applies only on yes, and only while the plan is fresh", async () => {
    await applied("2.0");
    const dir = tempDir(withSpeed("1.9"));
    const { number } = await newest();
    for (const answer of ["\r", "\x04"]) expect((await onTerminal(dir, answer)).code).toBe(1);
    const late = await onTerminal(dir, "y\r", async () => void (await applied("1.8", "-m", "Mine first")));
    expect(late).toEqual({ code: 1, output: expect.stringContaining(`made revision ${number + 1} ("Mine first")`) });
    expect((await onTerminal(dir, "y\r")).code).toBe(0);
    expect((await newest()).number).toBe(number + 2);
  });

  test("says that the second time changes nothing, and prints one JSON document on request", async () => {
    await applied("1.7", "--release", "2.1.0");
    expect((await applied("1.7")).stdout).toBe("No changes.\n");
    expect(JSON.parse((await applied("1.7", "--json")).stdout)).toMatchObject({
      changed: false,
      release_version: "2.1.0",
      plan: { groups: [] },
    });
    expect(JSON.parse((await applied("1.6", "--json", "--wait")).stdout)).toMatchObject({
      ok: true,
      status: "completed",
    });
  });

  test("hands its choice of devices and its waves to the rollout", async () => {
    const flags = "--yes --to chassis=heavy --device a --waves 1,100% --failure-threshold 1".split(" ");
    await server.cli(["apply", tempDir(withSpeed("1.5")), ...flags]);
    expect((await server.api("POST", "/rollouts/latest/abort", {})).body).toMatchObject({
      whole_fleet: false,
      total: 2,
      waves: [{ size: "1" }, { size: "100%" }],
      failure_threshold: "1",
    });
  });

  test.each([
    ["--to", "light"],
    ["--waves", "soon"],
    ["--timeout", "never"],
  ])("takes %s %s as wrong usage", async (...flags) => {
    const { code, stderr } = await server.cli(["apply", tempDir(CARTS), "--yes", ...flags]);
    expect([code, stderr]).toEqual([2, expect.stringContaining(flags[0])]);
  });
});

describeWithTools("git")("in a Git repository", () => {
  test("the commit is recorded, unless the files differ from it", async () => {
    const root = tempDir();
    const git = (...args: string[]) =>
      Bun.$`git -C ${root} -c user.name=operator -c user.email=operator@example.com -c commit.gpgsign=false ${args}`.text();
    writeFiles(join(root, "fleet"), withSpeed("1.4"));
    await git("init", "-q", "-b", "main");
    await git("add", ".");
    await git("commit", "-qm", "Slow the light carts");
    await server.cli(["apply", "fleet", "--yes"], { cwd: root });
    const sha = (await git("rev-parse", "HEAD")).trim();
    expect(await newest()).toMatchObject({ message: "Slow the light carts", git_commit: { sha } });

    writeFiles(join(root, "fleet"), withSpeed("1.3"));
    expect((await server.cli(["apply", "fleet", "--yes"], { cwd: root })).stderr).toContain("not committed");
    expect(await newest()).toMatchObject({ message: "", git_commit: null });
  });
});

test("miru export writes a folder that plans as no change, and only into an empty one", async () => {
  await applied("1.25");
  const dir = join(tempDir(), "copy");
  expect((await server.cli(["export", dir])).code).toBe(0);
  expect(readFileSync(join(dir, "tags/chassis.yaml"), "utf8")).toBe(withSpeed("1.25")["tags/chassis.yaml"] as string);
  expect((await server.cli(["plan"], { cwd: dir })).stdout).toBe("No changes.\n");
  const used = tempDir({ ".keep": "" });
  expect(await server.cli(["export", used])).toMatchObject({ code: 1, stderr: expect.stringContaining("empty") });
  expect(readdirSync(used)).toEqual([".keep"]);
});

test("miru export writes nothing where a server names a file outside the folder", async () => {
  const files = ["devices.yaml", "../stray.yaml"].map((name) => ({ name, data: "" }));
  using broken = Bun.serve({ hostname: "127.0.0.1", port: 0, fetch: () => Response.json({ files }) });
  const parent = tempDir();
  const { code, stderr } = await server.cli(["export", join(parent, "copy")], {
    env: { MIRU_SERVER: broken.url.origin },
  });
  expect([code, stderr, readdirSync(parent)]).toEqual([1, expect.stringContaining("outside the folder"), []]);
});

test("miru revision lists, shows and goes back; miru fleet and miru device diff tell the result", async () => {
  const out = async (...words: string[]) => (await server.cli(words)).stdout;
  await applied("1.1");
  const { number } = await newest();
  await applied("2.9", "-m", "Too fast");
  expect(await out("revision", "list")).toMatch(new RegExp(`\\n${number + 1} +newest, default .* Too fast\\n`));
  expect(await out("revision", "show")).toContain("/top_speed 1.1 → 2.9");
  expect(await out("revision", "show", `${number}`, "--file", "base/drive.yaml")).toBe(
    CARTS["base/drive.yaml"] as string,
  );
  expect(await out("revision", "rollback", `${number}`, "--yes", "--wait")).toContain(
    "2 devices: /max_speed 2.9 → 1.1",
  );
  expect(await out("fleet", "values", "drive", "max_speed")).toBe(
    "VALUE  COUNT  DEVICES\n1.1    2      a, b\n0.5    1      c\n",
  );
  expect((await server.cli(["fleet", "values", "drive", "max_sped"])).stderr).toContain("did you mean /max_speed?");
  expect(await out("fleet", "find", "drive", "max_speed", "1.1")).toBe("a\nb\n");
  expect(await out("fleet", "behind")).toMatch(/\na +inactive +undelivered +not activated yet\n/);
  expect(await out("device", "diff", "a", "c")).toContain("drive\n  /max_speed 1.1 → 0.5\n");
});
