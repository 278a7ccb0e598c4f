import { afterEach, describe, expect, test } from "bun:test";
import {
  chmodSync,
  chownSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { hashOf } from "../../src/agent/store/durable.ts";
import { makeDelta } from "../../src/document/delta.ts";
import { until } from "../support/until.ts";
import { fileOf, scriptedRobot, stopAll } from "./scripted.ts";

afterEach(stopAll);

describe("a deployment", () => {
  test("changes, adds and removes files across folders, and leaves nothing else behind", async () => {
    const robot = await scriptedRobot();
    await robot.deploy({ "a/nav.yaml": "v: 1\n", "a/old.yaml": "x: 1\n", "b/same.txt": "same" });
    const untouched = statSync(robot.path("b/same.txt")).ino;
    await robot.deploy({ "a/nav.yaml": "v: 2\n", "b/same.txt": "same", "c/d/new.txt": "" });

    const names = readdirSync(robot.path(""), { recursive: true }).sort();
    expect(names).toEqual(["a", "a/nav.yaml", "b", "b/same.txt", "c", "c/d", "c/d/new.txt"]);
    expect([robot.file("a/nav.yaml"), robot.file("c/d/new.txt")]).toEqual(["v: 2\n", ""]);
    expect(statSync(robot.path("b/same.txt")).ino).toBe(untouched);
    expect(await robot.history()).toEqual(["deployed dpl_1", "deployed dpl_2", "archived dpl_1"]);
    expect(robot.copies()).toEqual([]);
  });

  test("keeps an existing file's mode, and makes a new one readable by all", async () => {
    const robot = await scriptedRobot();
    await robot.deploy({ "nav.yaml": "v: 1\n" });
    expect(statSync(robot.path("nav.yaml")).mode & 0o777).toBe(0o644);
    chmodSync(robot.path("nav.yaml"), 0o750);
    await robot.deploy({ "nav.yaml": "v: 2\n" });
    expect(statSync(robot.path("nav.yaml")).mode & 0o777).toBe(0o750);
  });

  test.if(process.getuid?.() === 0)("written as root shuts out neither a folder's owner nor a file's", async () => {
    const robot = await scriptedRobot("", { "arm.yaml": "v: 1\n" });
    for (const folder of [robot.dataDir, robot.path("")]) chownSync(folder, 4001, 4001);
    chownSync(robot.path("arm.yaml"), 4002, 4003);
    await robot.deploy({ "new/nav.yaml": "v: 1\n", "arm.yaml": "v: 2\n" }, { overwrite_local_edits: true });
    const paths = [join(robot.dataDir, "state.json"), join(robot.dataDir, "replaced"), robot.path("new/nav.yaml")];
    expect(paths.map((path) => statSync(path).uid)).toEqual([4001, 4001, 4001]);
    expect(statSync(robot.path("arm.yaml"))).toMatchObject({ uid: 4002, gid: 4003 });
  });

  test("is built from deltas and from contents that the agent says it has", async () => {
    const robot = await scriptedRobot();
    const [before, after] = ["a: 1\nname: größe 🤖\n", "a: 2\nname: größe 🤖\n"];
    await robot.deploy({ "nav.yaml": before, "arm.txt": "arm" });
    await robot.deploy([
      fileOf("nav.yaml", after, { content: { base: hashOf(before), delta: makeDelta(before, after) } }),
      fileOf("moved.txt", "arm", { content: undefined }),
    ]);
    expect([robot.file("nav.yaml"), robot.file("moved.txt"), robot.file("arm.txt")]).toEqual([after, "arm", undefined]);
  });

  test("whose content does not match its hash writes nothing, and heals once the content is right", async () => {
    const robot = await scriptedRobot();
    await robot.deploy({ "nav.yaml": "v: 1\n", "arm.yaml": "v: 1\n" });
    await robot.offer([fileOf("arm.yaml", "w: 2\n"), fileOf("nav.yaml", "v: 2\n", { content: { text: "v: 9\n" } })]);
    expect((await robot.reported("retrying")).message).toContain(
      "/srv/miru/nav.yaml: its content does not match its hash",
    );
    expect([robot.file("nav.yaml"), robot.file("arm.yaml")]).toEqual(["v: 1\n", "v: 1\n"]);
    expect((await robot.get("/deployments/dpl_2")).body).toMatchObject({
      status: "retrying",
      activity_status: "queued",
    });

    Object.assign(robot.server.target ?? {}, { files: [fileOf("arm.yaml", "w: 2\n"), fileOf("nav.yaml", "v: 2\n")] });
    await robot.reported("deployed");
    expect([robot.file("nav.yaml"), robot.file("arm.yaml")]).toEqual(["v: 2\n", "w: 2\n"]);
  });

  test("that was withdrawn while the agent was stopped is never written", async () => {
    const robot = await scriptedRobot();
    await robot.deploy({ "nav.yaml": "v: 1\n" });
    const first = robot.server.target;
    await robot.call("PUT", "/holds/driving");
    await robot.offer({ "nav.yaml": "v: 2\n" });
    await robot.stop();
    rmSync(join(robot.dataDir, "holds.json"));
    robot.server.target = first;
    await robot.restart();
    expect(await robot.history()).toEqual(["deployed dpl_1"]);
    expect((await robot.get("/deployments/dpl_2")).body.status).toBe("archived");
  });

  test("that waited is written offline after a restart, and reported on return", async () => {
    const robot = await scriptedRobot();
    await robot.call("PUT", "/holds/driving");
    await robot.offer({ "nav.yaml": "v: 1\n" });
    await robot.reported("waiting");
    robot.server.online = false;
    await robot.restart();
    await robot.call("DELETE", "/holds/driving");
    await until("the file", () => robot.file("nav.yaml") === "v: 1\n");
    await robot.restart();
    robot.server.online = true;
    await robot.reported("deployed");
  });

  test("leaves the data folder no larger than the one before it did", async () => {
    const robot = await scriptedRobot();
    for (let i = 0; i < 30; i++) await robot.offer({ "nav.yaml": `v: ${i}\n` });
    await robot.reported("deployed");
    await robot.restart();
    expect(readdirSync(join(robot.dataDir, "contents"))).toEqual([hashOf("v: 29\n")]);
    expect((await robot.get("/deployments/dpl_29")).status).toBe(200);
    expect((await robot.get("/deployments/dpl_1")).status).toBe(404);
  });
});

describe("a path", () => {
  test.each([
    "/srv/miru/../../etc/nav.yaml",
    "/srv/miru/./nav.yaml",
    "/srv/miru/",
    "/srv/miru/a\0b",
    "/srv/miru/.miru-0.new",
  ])("such as %j fails the whole deployment", async (filepath) => {
    const robot = await scriptedRobot();
    await robot.offer([fileOf("good.yaml", "v: 1\n"), fileOf("nav.yaml", "v: 1\n", { filepath })]);
    expect((await robot.reported("failed")).message).toContain("refused");
    expect(await robot.history()).toEqual([]);
    expect([robot.file("good.yaml"), robot.file("/etc/nav.yaml")]).toEqual([undefined, undefined]);
  });

  test("outside the allowed folders is refused until the robot's settings allow it", async () => {
    const robot = await scriptedRobot();
    await robot.offer({ "good.yaml": "v: 1\n", "/srv/miru-other/nav.yaml": "v: 1\n" });
    expect((await robot.reported("retrying")).message).toContain("outside the allowed folders (/srv/miru)");
    expect(robot.file("good.yaml")).toBeUndefined();

    writeFileSync(join(robot.home, "agent.yaml"), "allowed_folders: [/srv/miru, /srv/miru-other/]\n");
    await robot.restart();
    await robot.reported("deployed");
    expect(robot.file("/srv/miru-other/nav.yaml")).toBe("v: 1\n");
  });

  test.each([
    ["a folder", "link", "elsewhere", "link/nav.yaml"],
    ["a file", "nav.yaml", "elsewhere/kept.yaml", "nav.yaml"],
    ["nothing yet", "nav.yaml", "elsewhere/new/nav.yaml", "nav.yaml"],
  ])("that a link leads out, to %s, is refused", async (_, link, to, name) => {
    const robot = await scriptedRobot("", { "other.txt": "" });
    mkdirSync(join(robot.home, "elsewhere"));
    writeFileSync(join(robot.home, "elsewhere/kept.yaml"), "mine\n");
    symlinkSync(join(robot.home, to), robot.path(link));
    await robot.offer({ [name]: "v: 1\n" }, { overwrite_local_edits: true });
    expect((await robot.reported("retrying")).message).toContain("a symbolic link leads to");
    expect(readdirSync(join(robot.home, "elsewhere"))).toEqual(["kept.yaml"]);
    expect(readFileSync(join(robot.home, "elsewhere/kept.yaml"), "utf8")).toBe("mine\n");
    expect(JSON.stringify(robot.server.requests)).not.toContain("mine");
  });

  test("through links that stay within the allowed folders is written, and the links stay", async () => {
    const robot = await scriptedRobot();
    mkdirSync(join(robot.root, "srv"), { recursive: true });
    mkdirSync(join(robot.home, "disk"));
    symlinkSync(join(robot.home, "disk"), join(robot.root, "srv/miru"));
    symlinkSync("real/nav.yaml", robot.path("nav.yaml"));
    await robot.deploy({ "nav.yaml": "v: 1\n" });
    expect(readFileSync(join(robot.home, "disk/real/nav.yaml"), "utf8")).toBe("v: 1\n");
    expect(lstatSync(robot.path("nav.yaml")).isSymbolicLink()).toBe(true);
  });

  test.each(["agent.yaml", "data/auth/identity.json"])(
    "to the agent's own %s is refused even in an allowed folder",
    async (own) => {
      const robot = await scriptedRobot("allowed_folders: [/home]\n");
      mkdirSync(robot.root, { recursive: true });
      symlinkSync(robot.home, join(robot.root, "home"));
      const before = readFileSync(join(robot.home, own), "utf8");
      await robot.offer({ [`/home/${own}`]: "changed" }, { overwrite_local_edits: true });
      expect((await robot.reported("retrying")).message).toContain("the agent's own settings or data");
      expect(readFileSync(join(robot.home, own), "utf8")).toBe(before);
    },
  );

  test("where a folder stands is reported, and written once the folder is gone", async () => {
    const robot = await scriptedRobot("", { "nav.yaml/inside": "" });
    await robot.offer({ "nav.yaml": "v: 1\n" });
    expect((await robot.reported("retrying")).message).toContain("expected a file, found a folder");
    rmSync(robot.path("nav.yaml"), { recursive: true });
    await robot.reported("deployed");
  });
});

describe("damage in the data folder", () => {
  const damageContents = (dataDir: string) => {
    for (const name of readdirSync(join(dataDir, "contents"))) writeFileSync(join(dataDir, "contents", name), "junk");
  };

  test("to the cache is never served, and is repaired from the deployed file while offline", async () => {
    const robot = await scriptedRobot();
    await robot.deploy({ "nav.yaml": "v: 1\n" });
    robot.server.online = false;
    damageContents(robot.dataDir);
    expect((await robot.get("/configs/nav")).body.content).toBe("v: 1\n");
    await robot.restart();
    expect(readFileSync(join(robot.dataDir, "contents", hashOf("v: 1\n")), "utf8")).toBe("v: 1\n");
  });

  test("to the cache is repaired from the server where the file is gone too", async () => {
    const robot = await scriptedRobot("local_edits: revert\n");
    await robot.deploy({ "nav.yaml": "v: 1\n" });
    await robot.stop();
    damageContents(robot.dataDir);
    rmSync(robot.path("nav.yaml"));
    await robot.restart();
    await until("the file", () => robot.file("nav.yaml") === "v: 1\n");
  });

  test("to a waiting target's content makes the agent fetch it again", async () => {
    const robot = await scriptedRobot();
    await robot.call("PUT", "/holds/driving");
    await robot.offer({ "nav.yaml": "v: 1\n" });
    damageContents(robot.dataDir);
    await robot.call("DELETE", "/holds/driving");
    await robot.reported("deployed");
    expect(robot.file("nav.yaml")).toBe("v: 1\n");
  });

  test("to the state costs neither the identity, the files nor the order of events", async () => {
    const robot = await scriptedRobot();
    await robot.deploy({ "nav.yaml": "v: 1\n" });
    await robot.stop();
    const state = join(robot.dataDir, "state.json");
    writeFileSync(state, readFileSync(state, "utf8").replace("dpl_1", "dpl_7"));
    await robot.restart();
    expect((await robot.get("/deployments/current")).body).toMatchObject({ id: "dpl_1", device_id: "dvc_1" });
    expect(await robot.history()).toEqual(["deployed dpl_1", "deployed dpl_1"]);
    expect(robot.server.edits).toEqual([]);
  });

  test("is not assumed of a newer format, which is refused untouched", async () => {
    const robot = await scriptedRobot();
    await robot.stop();
    writeFileSync(join(robot.dataDir, "format"), "2\n");
    writeFileSync(join(robot.dataDir, "state.json"), "of another shape");
    await expect(robot.restart()).rejects.toThrow("written by a newer miru (format 2");
    expect(readFileSync(join(robot.dataDir, "state.json"), "utf8")).toBe("of another shape");
  });
});
