import { beforeAll, expect, test } from "bun:test";
import { cpSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { startAgent, type TestAgent } from "../support/agent.ts";
import { tempDir } from "../support/cleanup.ts";
import { startServer } from "../support/server.ts";
import { until } from "../support/until.ts";
import { filesUnder, historyOf, restartHeld, visibleFiles } from "./crash.ts";
import { publisher } from "./publish.ts";
import { describeWhereWorks, startWrapped } from "./wrapped.ts";

const BEFORE = { "/srv/miru/a/nav.txt": "old nav", "/srv/miru/b/gone.txt": "old gone" };
const AFTER = { "/srv/miru/a/nav.txt": "new nav", "/srv/miru/b/added.txt": "new added" };
const WRITES = "fsync,?rename,?renameat,renameat2,?unlink,unlinkat";

// strace kills the agent as it enters its nth call of a kind, so the product needs no crash points of its own.
describeWhereWorks("strace", ["strace", "-D", "-o", "/dev/null", "true"])("a crash at each write step in turn", () => {
  const saved = tempDir();
  let robot: TestAgent;
  let old: string;
  let next: string;

  // Leaves a stopped robot that holds its next target, and a server that is down.
  beforeAll(async () => {
    const server = await startServer();
    robot = await startAgent(server, "cart");
    const { deploy, offer } = publisher(server);
    old = await deploy(robot, BEFORE);
    await robot.call("PUT", "/holds/test", { ttl_seconds: 600 });
    next = await offer(robot, AFTER);
    await until("the target", async () => (await robot.get("/status")).body.target?.id === next);
    await Promise.all([robot.stop(), server.stop()]);
    rmSync(join(robot.dataDir, "holds.json"));
    cpSync(robot.dataDir, join(saved, "dataDir"), { recursive: true });
    cpSync(robot.root, join(saved, "root"), { recursive: true });
  });

  function startTraced(options: string[]) {
    for (const folder of ["dataDir", "root"] as const) {
      rmSync(robot[folder], { recursive: true });
      cpSync(join(saved, folder), robot[folder], { recursive: true });
    }
    return startWrapped(["strace", "-D", "-o", join(saved, "trace"), "-e", `trace=${WRITES}`, ...options], robot);
  }

  const isIdle = async (history: string[]) =>
    (await robot.get("/configs")).body.event_cursor >= history.length && robot.call("POST", "/device/sync");
  const settled = (history: string[]) => until("the outcome", () => isIdle(history));

  /** The calls that changed something in an undisturbed run, each as its name and its number among its kind. */
  async function stepsOf(history: string[]) {
    const agent = startTraced([]);
    await settled(history);
    await agent.stop("SIGKILL");
    const trace = await until(
      "the trace",
      () => /^.*\+\+\+ killed/s.exec(readFileSync(join(saved, "trace"), "utf8"))?.[0],
    );
    const counts = new Map<string, number>();
    const calls = [...trace.matchAll(/^(\w+)\(.*$/gm)].map(([line, call = ""]) => {
      counts.set(call, (counts.get(call) ?? 0) + 1);
      return { line, call, nth: counts.get(call) };
    });
    return calls.filter(({ line }) => line.endsWith("= 0") && !line.includes(".sock"));
  }

  async function crashAtEachStep(settings: string, files: object, history: string[], from = "") {
    writeFileSync(robot.settingsFile, settings);
    const all = await stepsOf(history);
    const steps = all.slice(all.findIndex(({ line }) => line.includes(from)));
    let mixed = 0;
    for (const { call, nth, line } of steps) {
      const agent = startTraced(["-e", `inject=${call}:signal=KILL:when=${nth}`]);
      await until(`the crash at ${line}`, async () => agent.child.signalCode || (await isIdle(history)));
      if (agent.child.signalCode === null) await agent.stop("SIGKILL");
      if (![BEFORE, AFTER].some((whole) => Bun.deepEquals(visibleFiles(robot.root), whole))) mixed++;

      await restartHeld(robot);
      const status = await until("the health check", async () => {
        const { body } = await robot.get("/status");
        return body.deployment.checking.length === 0 && body;
      });
      expect([line, visibleFiles(robot.root), status.local_edits]).toEqual([
        line,
        status.deployment.id === next ? AFTER : BEFORE,
        [],
      ]);
      await robot.call("DELETE", "/holds/test");
      await settled(history);
      expect([line, await historyOf(robot), filesUnder(robot.root)]).toEqual([line, history, files]);
      await robot.stop("SIGKILL");
    }
    expect(mixed).toBeGreaterThanOrEqual(2);
  }

  test("of a deployment leaves all of it or none, and each event once", async () => {
    await crashAtEachStep("", AFTER, [`deployed ${old}`, `deployed ${next}`, `archived ${old}`]);
  }, 600_000);

  test("of undoing a deployment that failed its health check, offline, ends on the old files", async () => {
    const history = [`deployed ${old}`, `deployed ${next}`, `deployed ${old}`, `failed ${next}`];
    await crashAtEachStep("config_types: { nav: { health: exit 1 } }", BEFORE, history, "RENAME_NOREPLACE");
  }, 600_000);
});
