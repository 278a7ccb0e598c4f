import { afterEach, describe, expect, test } from "bun:test";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { runCommand } from "../../src/agent/health/command.ts";
import { openHolds } from "../../src/agent/holds.ts";
import { tempDir } from "../support/cleanup.ts";
import { until } from "../support/until.ts";
import { scriptedRobot, stopAll } from "./scripted.ts";

afterEach(stopAll);

const COMMANDS = (home: string) => `
config_types:
  nav:
    reload: echo "$MIRU_REASON $MIRU_CONFIG_TYPE $MIRU_DEPLOYMENT_ID $(cat $MIRU_FILE)" >> ${home}/reloads
    health: "if grep harmful $MIRU_FILE; then exit 3; fi"
`;
const CONFIRM = "config_types: { nav: { confirm: true } }";

type Robot = Awaited<ReturnType<typeof scriptedRobot>>;
const reloads = (robot: Robot) => readFileSync(join(robot.home, "reloads"), "utf8").trim().split("\n");
const report = async (robot: Robot, deployment_id: string, healthy: boolean, type = "nav") =>
  (await robot.call("POST", `/configs/${type}/health`, { deployment_id, healthy, message: "it wobbles" })).body
    .accepted;

/** On dpl_1, with dpl_2 waiting for its confirmation. */
async function robotInTrial() {
  const robot = await scriptedRobot(CONFIRM);
  await robot.offer({ "nav.txt": "one", "old.txt": "old" });
  await report(robot, "dpl_1", true);
  await robot.offer({ "nav.txt": "two", "new.txt": "new" });
  await robot.reported("checking");
  return robot;
}

const filesOf = (robot: Robot) =>
  Object.fromEntries(readdirSync(robot.path("")).map((name) => [name, robot.file(name)]));

describe("health commands", () => {
  test("run only for the config types whose files changed", async () => {
    const robot = await scriptedRobot(COMMANDS);
    await robot.deploy({ "nav.txt": "one", "arm.txt": "one" });
    await robot.deploy({ "nav.txt": "one", "arm.txt": "two" });
    await robot.deploy({ "nav.txt": "three", "arm.txt": "two" });
    expect(reloads(robot)).toEqual(["deploy nav dpl_1 one", "deploy nav dpl_3 three"]);
  });

  test("run for an adopted edit, which stays in place if they fail", async () => {
    const robot = await scriptedRobot(COMMANDS);
    await robot.deploy({ "nav.txt": "one" });
    writeFileSync(robot.path("nav.txt"), "harmful");
    await robot.offer({ "nav.txt": "harmful" });
    await robot.reported("failed");
    expect([robot.file("nav.txt"), (await robot.get("/configs/nav")).body.content]).toEqual(["harmful", "one"]);
  });

  test("that fail bring every file back, reload it, and report the output", async () => {
    const robot = await scriptedRobot(COMMANDS);
    await robot.deploy({ "nav.txt": "one", "old.txt": "old" });
    await robot.offer({ "nav.txt": "harmful", "new.txt": "new" });
    expect((await robot.reported("failed")).message).toBe("nav: the health command exited with 3: harmful");
    expect(filesOf(robot)).toEqual({ "nav.txt": "one", "old.txt": "old" });
    expect(await robot.history()).toEqual(["deployed dpl_1", "deployed dpl_2", "deployed dpl_1", "failed dpl_2"]);
    await until("the reload", () => reloads(robot).length === 3);
    expect(reloads(robot).slice(1)).toEqual(["deploy nav dpl_2 harmful", "restore nav dpl_1 one"]);
  });

  test("that failed are not tried again, though the server still asks and the agent restarts", async () => {
    const robot = await scriptedRobot(COMMANDS);
    await robot.offer({ "nav.txt": "harmful" });
    await robot.reported("failed");
    await robot.restart();
    await robot.sync();
    expect(await robot.history()).toEqual(["deployed dpl_1", "failed dpl_1"]);
    expect((await robot.get("/deployments/current")).body.error.code).toBe("no_deployment");
    await robot.deploy({ "nav.txt": "fine" });
  });

  test("that fail give back the very file that was there before miru", async () => {
    const robot = await scriptedRobot(COMMANDS, { "nav.txt": "theirs" });
    const { ino } = statSync(robot.path("nav.txt"));
    await robot.offer({ "nav.txt": "harmful" }, { overwrite_local_edits: true });
    await robot.reported("failed");
    expect([robot.file("nav.txt"), statSync(robot.path("nav.txt")).ino]).toEqual(["theirs", ino]);
  });

  test("under a misspelt config type are pointed out", async () => {
    const robot = await scriptedRobot("config_types: { navigaton: { health: exit 1 }, gripper: { confirm: true } }");
    await robot.deploy({ "navigation.txt": "one" });
    expect(robot.logged.filter((line) => line.includes("not deployed"))).toEqual([
      'the settings have checks for "navigaton", which is not deployed; did you mean "navigation"?',
    ]);
  });

  test("may be retried while an application starts", async () => {
    const robot = await scriptedRobot(
      (home) => `config_types: { nav: { retries: 1, health: "test -e ${home}/up || ! touch ${home}/up" } }`,
    );
    await robot.deploy({ "nav.txt": "one" });
    expect(await robot.history()).toEqual(["deployed dpl_1"]);
  });

  test("are skipped where the reload command fails", async () => {
    const robot = await scriptedRobot(
      (home) => `config_types: { nav: { reload: [/no/such/program], health: touch ${home}/ran } }`,
    );
    await robot.offer({ "nav.txt": "one" });
    expect((await robot.reported("failed")).message).toStartWith("nav: the reload command could not start");
    expect(existsSync(join(robot.home, "ran"))).toBe(false);
  });
});

describe("a command", () => {
  const run = (script: string, timeoutSeconds = 60, signal = new AbortController().signal) =>
    runCommand(["/bin/sh", "-c", script], { env: {}, timeoutSeconds, signal });
  const isAlive = (pid: number) =>
    /^\d+ \(.*\) [^Z]/.test(existsSync(`/proc/${pid}`) ? readFileSync(`/proc/${pid}/stat`, "utf8") : "");

  test("that overruns its time fails", async () => {
    expect(await run("sleep 60", 0.1)).toBe("did not finish within 0.1 s");
  });

  test("that is stopped takes its children with it", async () => {
    const file = join(tempDir(), "pid");
    const abort = new AbortController();
    const ended = run(`sleep 100 & echo $! > ${file}; wait`, 100, abort.signal);
    const pid = await until("the child", () => Number(readFileSync(file, "utf8")));
    abort.abort();
    expect(await ended).toBe("was stopped");
    await until("the child to end", () => !isAlive(pid));
  });

  test("may leave a daemon behind", async () => {
    const file = join(tempDir(), "pid");
    expect(await run(`sleep 100 & echo $! > ${file}`)).toBeUndefined();
    const pid = Number(readFileSync(file, "utf8"));
    expect(isAlive(pid)).toBe(true);
    process.kill(pid);
  });

  test("gives only the end of a long output", async () => {
    const failure = await run("seq 100000; exit 1");
    expect(failure).toEndWith("99999\n100000");
    expect(failure?.length).toBeLessThan(1600);
  });
});

describe("confirmation", () => {
  test("is awaited with the new files on disk, and the old deployment goes only after it", async () => {
    const robot = await robotInTrial();
    expect((await robot.get("/configs/nav")).body).toMatchObject({
      content: "two",
      deployment_id: "dpl_2",
      awaiting_confirmation: true,
    });
    expect((await robot.get("/deployments/dpl_1")).body.status).toBe("removing");
    expect(await report(robot, "dpl_1", true)).toBe(false);
    expect(await report(robot, "dpl_2", true, "new")).toBe(true);
    expect(await robot.history()).toEqual(["deployed dpl_1", "deployed dpl_2"]);

    expect(await report(robot, "dpl_2", true)).toBe(true);
    expect(await robot.history()).toEqual(["deployed dpl_1", "deployed dpl_2", "archived dpl_1"]);
    expect(await report(robot, "dpl_2", false)).toBe(false);
    expect(filesOf(robot)).toEqual({ "nav.txt": "two", "new.txt": "new" });
  });

  test("refused offline restores the files before the answer, in spite of a hold, and is reported on return", async () => {
    const robot = await robotInTrial();
    robot.server.online = false;
    expect((await robot.call("PUT", "/holds/driving")).body.checking).toBe(true);
    expect(await report(robot, "dpl_2", false)).toBe(true);
    expect(filesOf(robot)).toEqual({ "nav.txt": "one", "old.txt": "old" });
    await robot.restart();
    robot.server.online = true;
    expect((await robot.reported("failed")).message).toBe("nav: the application reported unhealthy: it wobbles");
  });

  test("that never comes restores the files, offline and after a restart", async () => {
    const robot = await robotInTrial();
    robot.server.online = false;
    writeFileSync(join(robot.home, "agent.yaml"), "config_types: { nav: { confirm: true, timeout_seconds: 0.2 } }");
    await robot.restart();
    await until("the old files", () => robot.file("nav.txt") === "one");
    robot.server.online = true;
    expect((await robot.reported("failed")).message).toBe("nav: no application confirmed within 0.2 s");
  });

  test("is not awaited for ever on a robot that keeps going down", async () => {
    const robot = await robotInTrial();
    await robot.restart();
    await robot.restart();
    expect(robot.file("nav.txt")).toBe("two");
    await robot.restart();
    expect((await robot.reported("failed")).message).toContain("stopped 3 times during the health check");
    expect(robot.file("nav.txt")).toBe("one");
  });

  test("makes a newer target wait its turn", async () => {
    const robot = await robotInTrial();
    await robot.offer({ "nav.txt": "three" });
    expect(robot.file("nav.txt")).toBe("two");
    await report(robot, "dpl_2", false);
    await robot.reported("checking");
    await report(robot, "dpl_3", false);
    expect(filesOf(robot)).toEqual({ "nav.txt": "one", "old.txt": "old" });
  });

  test("refused puts back every file that it can, and says so until it can put back the rest", async () => {
    const robot = await robotInTrial();
    mkdirSync(robot.path("old.txt"));
    await report(robot, "dpl_2", false);
    expect((await robot.reported("retrying")).message).toMatch(/it wobbles\n.*cannot be put back yet: .*old.txt/);
    expect([robot.file("nav.txt"), robot.file("new.txt")]).toEqual(["one", undefined]);
    rmSync(robot.path("old.txt"), { recursive: true });
    await robot.reported("failed");
    expect(filesOf(robot)).toEqual({ "nav.txt": "one", "old.txt": "old" });
  });

  test("refused keeps a copy of an edit made meanwhile, and needs none of the set-aside files", async () => {
    const robot = await robotInTrial();
    for (const name of readdirSync(robot.path(""))) if (name.startsWith(".")) rmSync(robot.path(name));
    writeFileSync(robot.path("nav.txt"), "by hand");
    await report(robot, "dpl_2", false);
    expect((await robot.reported("failed")).message).toContain(
      "an edit of /srv/miru/nav.txt made meanwhile is kept as",
    );
    expect([filesOf(robot), robot.copies()]).toEqual([{ "nav.txt": "one", "old.txt": "old" }, ["by hand"]]);
  });
});

describe("a hold", () => {
  test("makes deployments wait until the last is released, also across a restart, and only the newest is written", async () => {
    const robot = await scriptedRobot();
    await robot.call("PUT", "/holds/driving", { ttl_seconds: 600, reason: "to dock 4" });
    await robot.call("PUT", `/holds/${encodeURIComponent("arm / moving")}`, { ttl_seconds: 600 });
    await robot.offer({ "nav.txt": "one" });
    await robot.offer({ "nav.txt": "two" });
    expect((await robot.reported("waiting")).waiting_for).toEqual([
      { kind: "hold", name: "driving" },
      { kind: "hold", name: "arm / moving" },
    ]);
    await robot.restart();
    expect((await robot.get("/holds")).body.data).toMatchObject([
      { name: "driving", reason: "to dock 4" },
      { name: "arm / moving" },
    ]);
    expect((await robot.call("DELETE", "/holds/driving")).body.released).toBe(true);
    expect((await robot.call("DELETE", "/holds/driving")).body.released).toBe(false);
    await robot.sync();
    expect(robot.file("nav.txt")).toBeUndefined();

    await robot.call("PUT", "/holds/arm%20%2F%20moving", { ttl_seconds: 0.05 });
    await robot.reported("deployed");
    expect(await robot.history()).toEqual(["deployed dpl_2"]);
  });

  test("is renewed without a write, and ends with a reboot", () => {
    const dataDir = tempDir();
    const log = { info() {}, warn() {} };
    const lease = { name: "driving", reason: null, ttl_seconds: 600 };
    const holds = openHolds(dataDir, "first boot", log, () => {});
    holds.take(lease);
    const written = statSync(join(dataDir, "holds.json"), { bigint: true });
    holds.take(lease);
    expect(statSync(join(dataDir, "holds.json"), { bigint: true })).toEqual(written);
    holds.close();
    expect(openHolds(dataDir, "second boot", log, () => {}).list()).toEqual([]);
  });
});
