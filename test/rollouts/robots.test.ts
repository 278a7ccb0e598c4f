import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { startAgent, type TestAgent } from "../support/agent.ts";
import { tempDir } from "../support/cleanup.ts";
import { startServer, type TestServer } from "../support/server.ts";
import { until } from "../support/until.ts";
import { carts, DRIVE, HARMFUL, names, type Shape, valueIn } from "./carts.ts";

const SLOW = 600_000;

/** Notes every speed that the application is told to load, and fails the harmful one. */
const settings = (root: string) => ({
  config_types: {
    drive: {
      reload: `grep max_speed "$MIRU_FILE" >> '${root}/loaded'`,
      health: `if grep -qF 'max_speed: ${HARMFUL}' "$MIRU_FILE"; then echo it hit the wall; exit 1; fi`,
    },
  },
});
const loaded = (agent: TestAgent) => readFileSync(join(agent.root, "loaded"), "utf8").match(/[\d.]+/g);

function realFleet(devices: string[]) {
  const fleet = {
    server: undefined as unknown as TestServer,
    agents: [] as TestAgent[],
    cli: (...words: string[]) => fleet.server.cli(words),
    async ok(...words: string[]) {
      const { code, stdout, stderr } = await fleet.cli(...words);
      if (code !== 0) throw new Error(`miru ${words.join(" ")} exited with ${code}:\n${stdout}${stderr}`);
      return stdout;
    },
    apply: (shape: Partial<Shape>, ...flags: string[]) =>
      fleet.cli("apply", tempDir(carts({ devices, ...shape })), "--yes", ...flags),
    get: async (path: string) => (await fleet.server.api("GET", path)).body,
    allIn: () =>
      until(
        "every robot to be online and to run its target",
        async () => {
          const { data } = await fleet.get("/devices?limit=100");
          return data.every(
            (each) => each.status === "online" && each.current_deployment_id === each.target_deployment_id,
          );
        },
        120_000,
      ),
  };
  beforeAll(async () => {
    fleet.server = await startServer();
    expect((await fleet.apply({}, "--wait")).code).toBe(0);
    for (let i = 0; i < devices.length; i += 2) {
      const pair = devices.slice(i, i + 2).map((name) => startAgent(fleet.server, name, { settings }));
      fleet.agents.push(...(await Promise.all(pair)));
    }
    await fleet.allIn();
  }, SLOW);
  afterAll(async () => {
    await Promise.all(fleet.agents.map((agent) => agent.stop()));
    await fleet.server?.stop();
  }, SLOW);
  return fleet;
}

describe("twenty real robots", () => {
  const fleet = realFleet(names(20));

  test(
    "are sent a valid but harmful value: exactly one ever sees it, and it ends on its old files",
    async () => {
      const before = fleet.agents.map((agent) => agent.file(DRIVE));
      const { code, stdout } = await fleet.apply({ light: HARMFUL }, "--waves", "1,10%,100%", "--wait");
      expect(code).toBe(1);
      expect(stdout).toContain("is halted (c01 failed, and the failure threshold is 0): 1 failed, 19 cancelled.");
      expect(stdout).toContain("it hit the wall");
      await until("the canary to load its old file", () => loaded(fleet.agents[0])?.length === 3);
      expect(fleet.agents.map((agent) => agent.file(DRIVE))).toEqual(before);

      // Once a later change has reached them all, none can still have the harmful one on its way.
      expect((await fleet.apply({ light: "1.2" }, "--waves", "1,10%,100%", "--wait")).code).toBe(0);
      await fleet.allIn();
      expect(fleet.agents.map(loaded)).toEqual([["1.0", HARMFUL, "1.0", "1.2"], ...Array(19).fill(["1.0", "1.2"])]);
      expect(await fleet.ok("rollout", "status")).toMatch(/wave 1 +1 +1 device +1 healthy\n.*1 healthy\n.*18 healthy/);
    },
    SLOW,
  );
});

describe("two real robots", () => {
  const fleet = realFleet(["a", "h"]);
  const holds = (agent: TestAgent, key: string, value: string) =>
    until(`${agent.name} to have ${key}: ${value}`, () => valueIn(agent.file(DRIVE), key) === value);
  async function editByHand(from: string, to: string) {
    const [a] = fleet.agents;
    writeFileSync(a.path(DRIVE), (a.file(DRIVE) as string).replace(from, to));
    await until("the edit to be reported", async () =>
      (await fleet.get("/devices/a/local_edits")).data[0]?.content?.includes(to),
    );
  }
  const slow = (name: string, body: () => Promise<void>) => test(name, body, SLOW);

  slow(
    "an edit by hand and an unrelated apply are both on the robot and in explain --live, once it is adopted",
    async () => {
      const [a, h] = fleet.agents;
      await editByHand("max_speed: 1.0", "max_speed: 0.7");
      expect(await fleet.ok("device", "edits", "a")).toMatch(/was changed .*: valid\n {2}\/max_speed 1.0 → 0.7\n/);
      const { code, stdout } = await fleet.apply({ gain: "2" }, "--wait");
      expect([code, stdout]).toEqual([0, expect.stringMatching(/a +waiting +local edit of \/srv/)]);
      expect([valueIn(a.file(DRIVE), "gain"), valueIn(h.file(DRIVE), "gain")]).toEqual(["1", "2"]);

      expect(await fleet.ok("device", "adopt", "a", "-m", "Slower on the ramp", "--wait")).toContain("a runs it.");
      expect(a.file(DRIVE)).toBe("# Tuned on the bench\nmax_speed: 0.7\ngain: 2\nhorn: true\nlabel: plain\n");
      const { values } = JSON.parse(
        await fleet.ok("explain", "--live", "--device", "a", "--config-type", "drive", "--json"),
      );
      expect(values.slice(0, 2).map(({ steps }) => steps.at(-1))).toMatchObject([
        { layer: "patch", value: "0.7", reason: "Slower on the ramp" },
        { layer: "base", value: "2" },
      ]);
    },
  );

  slow("an invalid edit is refused for adoption, and reverted", async () => {
    await editByHand("max_speed: 0.7", "max_speed: 70.0");
    expect(await fleet.cli("device", "adopt", "a")).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("found 70.0"),
    });
    await fleet.ok("device", "revert", "a", "--wait");
    expect((await fleet.get("/devices/a/local_edits")).data).toEqual([]);
    await holds(fleet.agents[0], "max_speed", "0.7");
  });

  slow("a harmful patch fails --wait, and the commands for one device reach the robot", async () => {
    const [, h] = fleet.agents;
    const harmful = await fleet.cli("device", "set", "h", "drive", "max_speed", HARMFUL, "--wait");
    expect(harmful).toMatchObject({ code: 1, stderr: expect.stringContaining("it hit the wall") });
    const before = h.file(DRIVE);
    await fleet.ok("device", "set", "h", "drive", "limits.turn", "-0.5", "label", "on", "--wait");
    await fleet.ok("device", "unset", "h", "drive", "horn", "--wait");
    expect(await fleet.ok("device", "tag", "h", "chassis=light", "--wait")).toStartWith(
      '/tags/chassis "heavy" → "light"\ndrive\n  /max_speed 0.5 → 1.0\n',
    );
    expect(h.file(DRIVE)).toBe('# Tuned on the bench\nmax_speed: 1.0\ngain: 2\nlabel: "on"\nlimits:\n  turn: -0.5\n');
    await fleet.ok("device", "rollback", "h", "--wait");
    await fleet.ok("device", "unpin", "h");
    await fleet.ok("device", "reset", "h", "drive", "--wait");
    expect(h.file(DRIVE)).toBe(before);
    expect(await fleet.ok("device", "history", "h")).toMatch(/failed +revision 2.*\n.*\n {2}error: .*it hit the wall/);
  });

  slow(
    "a rollout goes on after the server was killed, and a robot that returns after an abort never gets it",
    async () => {
      const [a, h] = fleet.agents;
      const hold = await a.call("PUT", "/holds/moving", { ttl_seconds: 600 });
      expect(hold.status).toBe(200);
      const waited = await fleet.apply({ gain: "3", heavy: "0.6" }, "--waves", "1", "--wait", "--timeout", "1s");
      expect(waited).toMatchObject({ code: 1, stderr: expect.stringContaining("gave up waiting") });
      await h.stop();
      await until("h to be offline", async () => (await fleet.get("/devices/h")).status === "offline");
      await fleet.server.stop("SIGKILL");
      await fleet.server.restart();
      await a.call("DELETE", "/holds/moving");
      await a.restart();
      expect(await fleet.ok("rollout", "status", "--wait")).toMatch(
        /is completed: 1 healthy, 1 offline.\n +h +offline/,
      );

      expect(await fleet.ok("rollout", "abort", "-m", "No good")).toContain(
        "is aborted (by admin.env: No good): 2 taken back.",
      );
      await h.restart();
      await holds(a, "gain", "2");
      await fleet.ok("device", "set", "h", "drive", "label", "back");
      await holds(h, "label", "back");
      expect(loaded(h)).not.toContain("0.6");
    },
  );

  slow("a staged trial is promoted twice: to its device, then to the rest", async () => {
    await fleet.allIn();
    expect((await fleet.apply({ gain: "4" }, "--to", "chassis=heavy", "--stage", "--wait")).stdout).toContain(
      "1 staged",
    );
    expect(await fleet.ok("rollout", "promote", "--wait")).toContain("Take it to the rest");
    expect(fleet.agents.map((agent) => valueIn(agent.file(DRIVE), "gain"))).toEqual(["2", "4"]);
    expect(JSON.parse(await fleet.ok("rollout", "promote", "--wait", "--json"))).toMatchObject({
      ok: true,
      counts: { healthy: 2 },
    });
    expect(await fleet.ok("rollout", "list")).toMatch(/^ROLLOUT.*\n4 +4 +completed +2 healthy.*\n3 +3 +aborted/);
  });

  test.each([
    [["rollout", "promote", "--waves", "1;5"], "--waves takes numbers"],
    [["rollout", "promote", "--soak", "soon"], "--soak takes a time"],
    [["device", "set", "a", "drive", "gain"], 'missing VALUE after "gain"'],
    [["device", "tag", "a", "heavy"], "expected TYPE=TAG"],
  ])(
    "%j is wrong usage",
    async (words, message) => {
      expect(await fleet.cli(...words)).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
    },
    SLOW,
  );
});
