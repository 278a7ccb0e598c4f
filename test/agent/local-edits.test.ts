import { afterEach, describe, expect, test } from "bun:test";
import { closeSync, openSync, readdirSync, renameSync, rmSync, symlinkSync, writeFileSync, writeSync } from "node:fs";
import { join } from "node:path";
import { keepCopy } from "../../src/agent/files/copies.ts";
import { hashOf } from "../../src/agent/store/durable.ts";
import { tempDir } from "../support/cleanup.ts";
import { until } from "../support/until.ts";
import { scriptedRobot, stopAll } from "./scripted.ts";

afterEach(stopAll);

const NAV = "/srv/miru/nav.yaml";

async function editedRobot(settings: Parameters<typeof scriptedRobot>[0] = "") {
  const robot = await scriptedRobot(settings);
  await robot.deploy({ "nav.yaml": "v: 1\n", "arm.yaml": "v: 1\n" });
  writeFileSync(robot.path(NAV), "v: 5\n");
  return robot;
}

describe("a local edit", () => {
  test("is reported whether written in place, renamed in, deleted or undone", async () => {
    const robot = await editedRobot();
    const reported = (text: string | null) =>
      until("the edit", () => robot.server.edits[0]?.text === text && robot.server.edits);
    expect(await reported("v: 5\n")).toMatchObject([
      { filepath: NAV, config_type: "nav", kind: "changed", hash: hashOf("v: 5\n") },
    ]);
    expect(robot.file(NAV)).toBe("v: 5\n");

    writeFileSync(robot.path("nav.yaml~"), Buffer.from("\ufeffv: 6\n", "utf16le"));
    renameSync(robot.path("nav.yaml~"), robot.path(NAV));
    await reported("v: 6\n");
    rmSync(robot.path(NAV));
    expect(await reported(null)).toMatchObject([{ kind: "deleted", hash: null }]);
    writeFileSync(robot.path(NAV), "v: 1\n");
    await until("no edit", () => robot.server.edits.length === 0);
  });

  test("made while the agent is stopped and offline is reported on return", async () => {
    const robot = await scriptedRobot();
    await robot.deploy({ "nav.yaml": "v: 1\n" });
    await robot.stop();
    writeFileSync(robot.path(NAV), "v: 5\n");
    robot.server.online = false;
    await robot.restart();
    expect((await robot.get("/status")).body.local_edits).toEqual([{ filepath: NAV, kind: "changed" }]);
    robot.server.online = true;
    await until("the edit", () => robot.server.edits[0]?.text === "v: 5\n");
  });

  test("that is too large for a poor link does not stop the robot from syncing, and is sent when it can be", async () => {
    const robot = await editedRobot();
    robot.server.longestRequest = 10_000;
    writeFileSync(robot.path(NAV), "#".repeat(200_000));
    await robot.inspect();
    await robot.offer({ "nav.yaml": "v: 2\n" });
    await robot.reported("waiting");
    robot.server.longestRequest = Number.POSITIVE_INFINITY;
    await until("the edit", async () => (await robot.sync()) && robot.server.edits[0]?.text?.length === 200_000);
  });

  test("that links to a secret sends none of it", async () => {
    const robot = await editedRobot();
    writeFileSync(join(robot.home, "secret"), "hush");
    rmSync(robot.path(NAV));
    symlinkSync(join(robot.home, "secret"), robot.path(NAV));
    await until("the edit", () => robot.server.edits[0]?.kind === "changed" && robot.server.edits[0].text === null);
    expect(JSON.stringify(robot.server.requests)).not.toContain("hush");
  });

  test("holds back the whole deployment, even a moment after it was made", async () => {
    const robot = await editedRobot();
    await robot.offer({ "nav.yaml": "v: 1\n", "arm.yaml": "v: 2\n" });
    expect((await robot.reported("waiting")).waiting_for).toEqual([{ kind: "local_edit", name: NAV }]);
    expect([robot.file(NAV), robot.file("arm.yaml")]).toEqual(["v: 5\n", "v: 1\n"]);
  });

  test("gives way to a target that overwrites, and a copy is kept", async () => {
    const robot = await editedRobot();
    await robot.deploy({ "nav.yaml": "v: 2\n" }, { overwrite_local_edits: true });
    expect([robot.file(NAV), robot.copies()]).toEqual(["v: 2\n", ["v: 5\n"]]);
  });

  test("that is adopted stays until the target that holds it replaces it", async () => {
    const robot = await editedRobot();
    robot.server.resolutions = [{ filepath: NAV, hash: hashOf("v: 5\n"), action: "adopt" }];
    await robot.sync();
    expect(robot.file(NAV)).toBe("v: 5\n");
    await robot.deploy({ "nav.yaml": "v: 5\nw: 1\n" });
    expect(robot.file(NAV)).toBe("v: 5\nw: 1\n");
  });

  test("is reverted only in the content that the operator saw, and not during a hold", async () => {
    const robot = await editedRobot(
      (home) => `config_types: { nav: { reload: "echo $MIRU_REASON >> ${home}/reloads" } }`,
    );
    robot.server.resolutions = [{ filepath: NAV, hash: hashOf("v: 4\n"), action: "revert" }];
    await robot.sync();
    expect(robot.file(NAV)).toBe("v: 5\n");

    await robot.call("PUT", "/holds/driving");
    robot.server.resolutions = [{ filepath: NAV, hash: hashOf("v: 5\n"), action: "revert" }];
    await robot.sync();
    expect(robot.file(NAV)).toBe("v: 5\n");
    await robot.call("DELETE", "/holds/driving");
    await until("the reload", async () => (await Bun.file(join(robot.home, "reloads")).text()) === "deploy\nrestore\n");
    expect([robot.file(NAV), robot.copies()]).toEqual(["v: 1\n", ["v: 5\n"]]);
    expect(await robot.history()).toEqual(["deployed dpl_1", "deployed dpl_1"]);
  });

  test("is reverted at once where the robot's settings say so", async () => {
    const robot = await editedRobot("local_edits: revert\n");
    rmSync(robot.path("arm.yaml"));
    await until("the files", () => robot.file(NAV) === "v: 1\n" && robot.file("arm.yaml") === "v: 1\n");
    expect(robot.copies()).toEqual(["v: 5\n"]);
  });

  test("through a file that was open before a deployment is kept", async () => {
    const robot = await scriptedRobot("config_types: { nav: { confirm: true } }");
    await robot.offer({ "nav.yaml": "v: 1\n" });
    await robot.call("POST", "/configs/nav/health", { deployment_id: "dpl_1", healthy: true });
    const editor = openSync(robot.path(NAV), "r+");
    await robot.offer({ "nav.yaml": "v: 2\n" });
    writeSync(editor, "v: 5\n");
    closeSync(editor);
    await robot.call("POST", "/configs/nav/health", { deployment_id: "dpl_2", healthy: true });
    expect([robot.file(NAV), robot.copies()]).toEqual(["v: 2\n", ["v: 5\n"]]);
  });

  test("is flagged on the socket, and served only to whoever asks for it", async () => {
    const robot = await editedRobot();
    await robot.sync();
    expect((await robot.get("/configs/nav")).body).toMatchObject({
      source: "deployment",
      local_edit: "changed",
      values: { v: 1 },
    });
    expect((await robot.get("/configs/nav?edited=true")).body).toMatchObject({
      source: "file",
      hash: hashOf("v: 5\n"),
      values: { v: 5 },
    });
    writeFileSync(robot.path(NAV), "v: [\n");
    expect((await robot.get("/configs/nav?edited=true")).body.error.code).toBe("invalid_file");
    rmSync(robot.path(NAV));
    expect((await robot.get("/configs/nav?edited=true")).status).toBe(404);
  });
});

describe("a file that was there before miru", () => {
  test.each([
    ["nav.yaml", "# by hand\r\nb: yes\r\na: 1.50\r\n", "a: 1.5\nb: true\n"],
    ["nav.json", '{"b":[1],"a":1.0}', '{\n  "a": 1.0,\n  "b": [1]\n}\n'],
    ["nav.txt", "\ufeffone\r\ntwo", "one\ntwo\n"],
  ])("with the target's values holds nothing back, and a copy of %s is kept", async (name, found, wanted) => {
    const robot = await scriptedRobot("", { [name]: found });
    await robot.deploy({ [name]: wanted });
    expect([robot.file(name), robot.copies()]).toEqual([wanted, [found]]);
    expect(robot.server.requests.flatMap((request) => request.local_edits ?? [])).toEqual([]);
  });

  test.each(["a: 1\n", "a: [\n", "a: 1.0\nb: 2\n"])("such as %j waits for a decision", async (found) => {
    const robot = await scriptedRobot("", { "nav.yaml": found });
    await robot.offer({ "nav.yaml": "a: 1.0\n" });
    await robot.reported("waiting");
    expect(robot.server.edits).toMatchObject([{ kind: "preexisting", text: found }]);
    expect(robot.file(NAV)).toBe(found);

    robot.server.resolutions = [{ filepath: NAV, hash: hashOf(found), action: "revert" }];
    await robot.sync();
    expect([robot.file(NAV), robot.copies()]).toEqual(["a: 1.0\n", [found]]);
  });
});

test("only the newest hundred copies are kept, each content once", () => {
  const dataDir = tempDir();
  for (let i = 0; i < 105; i++) keepCopy(dataDir, NAV, Buffer.from(`v: ${i}`));
  keepCopy(dataDir, NAV, Buffer.from("v: 104"));
  const names = readdirSync(join(dataDir, "replaced")).sort();
  expect([names.length, names[0]?.slice(0, 6), names[99]?.slice(0, 6)]).toEqual([100, "000006", "000105"]);
});
