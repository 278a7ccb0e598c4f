import { expect, test } from "bun:test";
import { chmodSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { compileCue } from "../../src/schema/cue/compile.ts";
import { createEngine, settingsOf } from "../../src/schema/engine/engine.ts";
import { findPackedEngine } from "../../src/schema/engine/packed.ts";
import { unpack } from "../../src/schema/engine/unpack.ts";
import { tempDir } from "../support/cleanup.ts";
import { miru, startMiru } from "../support/miru.ts";
import { until } from "../support/until.ts";
import { completed, describeWithEngines, refusal, sourceOf } from "./schemas.ts";

const OWN = `engine-${process.getuid()}`;

const statOf = (pid: number | string) => {
  try {
    const [state, parent, ...rest] = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1].split(" ");
    return { isAlive: state !== "Z", parent: Number(parent), ticks: Number(rest[9]) };
  } catch {
    return { isAlive: false, parent: 0, ticks: 0 };
  }
};
const childrenOf = (pid: number) =>
  readdirSync("/proc").filter((each) => /^\d+$/.test(each) && statOf(each).parent === pid);

function packedText(text: string) {
  const path = join(tempDir({ packed: Bun.zstdCompressSync(text) }), "packed");
  return { path, sha256: new Bun.CryptoHasher("sha256").update(text).digest("hex") };
}

test("the engine is unpacked into MIRU_CACHE_DIR, else systemd's folder, else the user's", async () => {
  const root = tempDir();
  const [own, systemd, xdg, home] = ["own", "systemd", "xdg", "home"].map((name) => join(root, name));
  const folderFor = async (env) => dirname((await unpack([packedText("a")], env)).paths[0]);
  const env = { CACHE_DIRECTORY: `${systemd}:/other`, XDG_CACHE_HOME: xdg, HOME: home };
  expect(await folderFor({ ...env, MIRU_CACHE_DIR: own })).toBe(join(own, OWN));
  expect(await folderFor(env)).toBe(join(systemd, OWN));
  expect(await folderFor({ XDG_CACHE_HOME: xdg, HOME: home })).toBe(join(xdg, "miru", OWN));
  expect(await folderFor({ HOME: home })).toBe(join(home, ".cache/miru", OWN));
  expect(statSync(join(own, OWN)).mode & 0o777).toBe(0o700);
});

test("a cache folder that others can write to, or that cannot be made, gives way to a private one", async () => {
  const root = tempDir({ file: "" });
  mkdirSync(join(root, OWN));
  chmodSync(join(root, OWN), 0o777);
  const { paths } = await unpack([packedText("a")], { MIRU_CACHE_DIR: root, HOME: join(root, "file") });
  expect(readdirSync(join(root, OWN))).toEqual([]);
  expect([readFileSync(paths[0], "utf8"), statSync(dirname(paths[0])).mode & 0o777]).toEqual(["a", 0o700]);
  rmSync(dirname(paths[0]), { recursive: true });
});

test("an unpacked file that has changed is replaced, and a packed one that has is refused", async () => {
  const [file, env] = [packedText("whole"), { MIRU_CACHE_DIR: tempDir(), HOME: tempDir() }];
  const [path] = (await unpack([file], env)).paths;
  rmSync(path);
  writeFileSync(path, "other", { mode: 0o700 });
  await unpack([file], env);
  expect(readFileSync(path, "utf8")).toBe("whole");
  expect(await refusal(unpack([{ ...file, sha256: "0" }], env))).toContain("the packed engine is damaged");
});

describeWithEngines("the helper", () => {
  const source = sourceOf({ "s.cue": "a: *1 | int" });
  const cwd = tempDir({
    "s.json": "{}",
    "s.cue": "a: *1 | int",
    "s.k": "schema A:\n    a: int = 1",
    "endless.k": "r = range(9999)\nx = all a in r { all b in r { all c in r { True } } }",
    "i.json": "{}",
  });

  test("is not unpacked for a JSON Schema", async () => {
    const cache = join(tempDir(), "cache");
    expect((await miru(["validate", "s.json", "i.json"], { cwd, env: { MIRU_CACHE_DIR: cache } })).code).toBe(0);
    expect(existsSync(cache)).toBe(false);
  });

  test("is unpacked by commands that race, lets them end, and leaves no file of theirs", async () => {
    const env = { MIRU_CACHE_DIR: tempDir() };
    const runs = ["s.cue", "s.k", "s.k"].map((name) =>
      miru(["validate", name, "i.json", "--print", "json"], { cwd, env }),
    );
    for (const { stdout, stderr } of await Promise.all(runs)) expect(JSON.parse(stdout || stderr)).toEqual({ a: 1 });
    const { helper, kcl } = await findPackedEngine();
    const left = readdirSync(join(env.MIRU_CACHE_DIR, OWN), { recursive: true });
    expect(left.sort()).toEqual([helper.sha256, kcl.sha256, "scratch"].sort());
  });

  test("ends when its parent is killed, even while it is busy", async () => {
    const env = { MIRU_CACHE_DIR: tempDir(), MIRU_ENGINE_SECONDS: "300" };
    const command = startMiru(["validate", "endless.k", "i.json"], { cwd, env });
    const helper = await until("a busy helper", () => childrenOf(command.pid).find((pid) => statOf(pid).ticks > 20));
    await command.stop("SIGKILL");
    await until("the helper to end", () => !statOf(helper).isAlive);
  });

  test("is kept between requests, ends when idle, and starts again", async () => {
    const kept = createEngine("CUE", { ...settingsOf(process.env), idleMs: 600_000 });
    expect(kept.pids()).toEqual([]);
    const first = await compileCue(source, kept);
    const pids = kept.pids();
    await completed(first, "{}");
    expect([pids.length, kept.pids()]).toEqual([1, pids]);
    kept.stop();

    const brief = createEngine("CUE", { ...settingsOf(process.env), idleMs: 10 });
    const schema = await compileCue(source, brief);
    const [pid] = brief.pids();
    await until("the helper to end", () => !statOf(pid).isAlive);
    expect(await completed(schema, "{}")).toBe('{"a":1}');
  });

  test("comes back after it is killed and its cache is cleared", async () => {
    const cache = tempDir();
    const engine = createEngine("CUE", settingsOf({ MIRU_CACHE_DIR: cache }));
    const schema = await compileCue(source, engine);
    const [pid] = engine.pids();
    process.kill(pid, "SIGKILL");
    rmSync(join(cache, OWN), { recursive: true });
    await until("the helper to be gone", () => !existsSync(`/proc/${pid}`));
    expect(await completed(schema, "{}")).toBe('{"a":1}');
    engine.stop();
  });
});
