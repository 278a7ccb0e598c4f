import { afterAll, beforeAll, expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { readFolder } from "../../src/fleet/folder.ts";
import { startAgent } from "../support/agent.ts";
import { tempDir } from "../support/cleanup.ts";
import { describeWithShared, SHARED } from "../support/needs.ts";
import { startServer, type TestServer } from "../support/server.ts";
import { until } from "../support/until.ts";
import { edited, type Files, folderOf } from "./in-process.ts";

const CASES = join(SHARED, "cases");

describeWithShared("the worked fleets, through miru apply", () => {
  let server: TestServer;
  beforeAll(async () => {
    server = await startServer();
  });
  afterAll(() => server.stop());

  const [policy, schema, hardware] = [
    "policies/motion-control.yaml",
    "schemas/motion-control.yaml",
    "tags/hardware.yaml",
  ];
  const edit = (name: string, from: string, to: string) => (files: Files) => edited(files, name, from, to);

  test.each<[string, (files: Files) => Files, RegExp]>([
    [
      "a speed of 40",
      edit(hardware, "top_speed: 4 ", "top_speed: 40 "),
      /hardware.yaml:12: dog-03: .*\/max_speed.*5\.0.*"hardware".*orin-agx/,
    ],
    ["max_sped", edit(policy, "max_speed: 0.6", "max_sped: 0.6"), /control.yaml:22: .*max_sped.*"max_speed"/],
    ["top_sped", edit(policy, "top_speed", "top_sped"), /control.yaml:8: .*top_sped.*"top_speed"/],
    [
      "an unknown tag",
      edit("devices.yaml", "pi-4", "orin-nx"),
      /devices.yaml:10: dog-04: .*orin-nx.*pi-4, orin-nano, orin-agx/,
    ],
    [
      "a tag that lacks a field",
      edit(hardware, "supports_jump: false, ", ""),
      /hardware.yaml:10: .*pi-4.*supports_jump/,
    ],
    [
      "a speed cap that would drop out",
      (files) =>
        edited(
          edited(files, "devices.yaml", "accelerometer: acc-18, ", ""),
          policy,
          "gaits: [walk]",
          "telemetry_topic: ${tags.accelerometer}",
        ),
      /control.yaml:23: dog-02: .*around-patients.*accelerometer/,
    ],
    ["a device listed twice", edit("devices.yaml", "dog-05", "dog-01"), /devices.yaml:11: .*dog-01.*7/],
    ["a tab", edit(schema, "  axes:", "\taxes:"), /control.yaml:5: .*tab/],
    [
      "a path that climbs",
      edit(schema, "$defs:", "x-miru-instance-filepath: /srv/miru/../../etc/shadow\n$defs:"),
      /control.yaml:4: .*etc\/shadow/,
    ],
    [
      "a policy schema that allows more",
      (files) => ({
        ...edited(files, policy, "overrides:", "schema: ../wide.yaml\noverrides:"),
        "wide.yaml": files[schema]?.replace("5.0", "9.0") ?? "",
      }),
      /wide.yaml:16: .*\/max_speed(?=.*9\.0)(?=.*5\.0)/,
    ],
  ])("%s is refused with its place, and nothing is stored", async (_, change, message) => {
    const trail = async () => (await server.api("GET", "/audit?limit=100")).body;
    const before = await trail();
    const dir = tempDir(change(folderOf(readFolder(join(CASES, "quadrupeds")))));
    const { code, stderr } = await server.cli(["apply", dir, "--yes"]);
    expect([code, stderr]).toEqual([1, expect.stringMatching(message)]);
    expect(stderr).toStartWith(`error: ${dir}/`);
    expect(await trail()).toEqual(before);
    for (const list of ["revisions", "devices", "config_schemas", "releases", "deployments"]) {
      expect((await server.api("GET", `/${list}`)).body.data).toEqual([]);
    }
  });

  test("warehouse reaches three robots byte for byte, and a change to one tag only that tag's robot", async () => {
    const agents = await Promise.all(["amr-01", "amr-02", "amr-03"].map((name) => startAgent(server, name)));
    const streams = await Promise.all(agents.map((agent) => agent.events()));
    const deployed = () =>
      streams.map(({ frames }) => frames.filter(({ event }) => event === "deployment.deployed").length);
    const expected = (name: string, file: string) =>
      readFileSync(join(CASES, "expected/warehouse", name, file), "utf8");

    expect(await server.cli(["apply", join(CASES, "warehouse"), "--yes", "--wait"])).toMatchObject({ code: 0 });
    await until("each robot's event", () => deployed().join() === "1,1,1");
    for (const { name, file } of agents) {
      for (const each of ["navigation.yaml", "ekf.yaml"])
        expect(file(`/srv/miru/configs/${each}`)).toBe(expected(name, each));
    }

    const exported = tempDir();
    await server.cli(["export", exported]);
    const dir = tempDir(edited(folderOf(readFolder(exported)), "tags/chassis.yaml", "radius: 0.35", "radius: 0.4"));
    const { code, stdout } = await server.cli(["apply", dir, "--yes", "--wait"]);
    expect([code, stdout]).toEqual([
      0,
      expect.stringMatching(/^~ tag chassis=tote\n.*\n\nnavigation\n {2}1 device: \S+robot_radius 0.35 → 0.4\n/),
    ]);
    await until("the second event", () => deployed().join() === "2,1,1");
    const text = agents[0]?.file("/srv/miru/configs/navigation.yaml");
    expect(text).toBe(expected("amr-01", "navigation.yaml").replace("robot_radius: 0.35", "robot_radius: 0.4"));
    expect((await server.api("GET", "/deployments")).body.data).toHaveLength(4);

    for (const stream of streams) stream.close();
    await Promise.all(agents.map((agent) => agent.stop()));
  });
});
