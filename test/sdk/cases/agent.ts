import { expect, test } from "bun:test";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { prepareAgent } from "../../support/agent.ts";
import { tempDir } from "../../support/cleanup.ts";
import { until } from "../../support/until.ts";
import { fileOf, type World } from "../world.ts";

/** A fleet whose `nav` schema is in two files, and has one more key in each version. */
function fleetFiles(version: number) {
  const keys = Array.from({ length: version }, (_, i) => `  v${i + 1}: { type: integer, default: ${i + 1} }\n`);
  return {
    "schemas/nav.yaml": `x-miru-config-type: nav\nproperties:\n  speed: { $ref: ../common/speed.yaml }\n${keys.join("")}`,
    "common/speed.yaml": "type: number\nmaximum: 5.0\n",
    "policies/nav.yaml": "base: { speed: 0.5 }\n",
    "schemas/arm/a.cue": '@miru(config_type="arm")\npackage arm\n\nreach: float | *1.5\n',
    "schemas/arm/b.cue": "package arm\n\njoints: int | *6\n",
    "schemas/camera.yaml": `type: object
x-miru-instance-slots:
  - { key: front, filepath: ${fileOf("front")} }
  - { key: rear, filepath: ${fileOf("rear")} }
`,
    "policies/rear.yaml": "config_type: camera\nslot: rear\nbase: { side: rear }\n",
    "devices.yaml": "devices: { cart: {} }\n",
  };
}

export function agentCases(world: World) {
  async function apply(version: number) {
    const folder = tempDir(fleetFiles(version));
    const applied = await world.server.cli(["apply", folder, "--yes", "--wait", "--overwrite-server-changes"]);
    expect(applied).toMatchObject({ code: 0 });
    await until(
      "the fleet on the robot",
      async () => (await world.robot.get("/configs/nav")).body.values[`v${version}`],
    );
    return folder;
  }

  test("by config type is the deployed file, also where the robot's copy was edited", async () => {
    const app = await world.appWithDeployed("motor", "speed: 1.0 # m/s\n");
    const { body } = await world.robot.get("/configs/motor");
    expect(await app.about()).toEqual({
      ...{ type: "motor", slot: "default", filepath: fileOf("motor"), digest: body.schema_digest },
      ...{ source: "deployment", content: "speed: 1.0 # m/s\n", deployment: body.deployment_id },
      ...{ edit: "", awaiting: "false", warnings: [] },
    });
    for (const [text, edit] of [
      ["speed: 9.0\n", "changed"],
      [body.content, ""],
    ]) {
      writeFileSync(world.robot.path(fileOf("motor")), text);
      await until("the edit", async () => (await app.fromAgent({ type: "motor" })) + (await app.about()).edit === edit);
      expect(await app.float("speed")).toBe(1);
    }
  });

  test("names what is there in place of an unknown type, which stays text in the route", async () => {
    const app = await world.appWithDeployed("motor", "speed: 2.0\n");
    expect(await app.tryAgent({ type: "motr" })).toMatch(/^! config_not_found: .*did you mean "motor"\?$/);
    expect(await app.tryAgent({ type: "../device?a=%41 é#" })).toContain('no config of type "../device?a=%41 é#"');
    expect(await app.tryAgent({ type: "motor", slot: "a&b=c+d" })).toContain('no slot "a&b=c+d"');
  });

  test("is one string for a file that is only text", async () => {
    await world.fleet.deploy(world.robot, { "/srv/miru/configs/notes.ini": "[a]\nb=1\n" });
    const app = world.app();
    await app.fromAgent({ type: "notes" });
    expect(await app.get("string", "")).toBe("[a]\nb=1\n");
  });

  test("waits for an agent that is still starting and for its first deployment, but not for ever", async () => {
    const fresh = await prepareAgent(world.server, "fresh");
    const [patient, hasty] = [world.app(), world.app()];
    const wanted = { type: "motor", socket: fresh.socket };
    const waiting = patient.tryAgent({ ...wanted, wait: 110 });
    expect(await hasty.tryAgent({ ...wanted, wait: 0.2 })).toStartWith(
      `! agent_unavailable: the miru agent does not answer at ${fresh.socket}: `,
    );
    await fresh.restart();
    expect(await hasty.tryAgent({ ...wanted, wait: 0.1 })).toStartWith("! no_deployment: ");
    await world.fleet.deploy(fresh, { [fileOf("motor")]: "speed: 3.0\n" });
    expect([await waiting, await patient.float("speed")]).toEqual(["", 3]);
    await fresh.stop();
  });

  test("by schema takes several files, UTF-16, a CUE package and a slot", async () => {
    const cwd = await apply(1);
    writeFileSync(join(cwd, "common/speed.yaml"), Buffer.from("\ufeffmaximum: 5.0\r\ntype: number # é\r\n", "utf16le"));
    const app = world.app({ cwd: join(cwd, "schemas/arm") });
    await app.fromAgent({ schema: "../nav.yaml" });
    expect([(await app.about()).source, await app.float("nav.speed")]).toEqual(["deployment", 0.5]);
    for (const schema of [".", `${cwd}/schemas/arm/`]) {
      await app.fromAgent({ schema });
      expect([await app.float("arm.reach"), await app.get("int", "joints")]).toEqual([1.5, "6"]);
    }
    expect(await app.tryAgent({ schema: "../camera.yaml" })).toMatch(/^! slot_required: .*front, rear/);
    await app.fromAgent({ schema: "../camera.yaml", type: "camera", slot: "rear" });
    expect(await app.get("string", "side")).toBe("rear");
  });

  test("says what is wrong with a schema that is missing, broken or unknown", async () => {
    const cwd = tempDir({ ...fleetFiles(9), "broken.yaml": "$ref: none.yaml\n" });
    const app = world.app({ cwd });
    expect(await app.tryAgent({ schema: "none.yaml" })).toBe(`! invalid_schema: ${cwd}/none.yaml: no such file`);
    expect(await app.tryAgent({ schema: "broken.yaml" })).toMatch(/^! invalid_schema: broken\.yaml:1: .*none\.yaml/);
    expect(await app.tryAgent({ schema: "schemas/nav.yaml" })).toMatch(/^! schema_not_found: .*miru schema push/);
  });

  test("fits an older and a newer schema than the deployed one, also offline after a restart", async () => {
    const schemaIn = (folder: string) => join(folder, "schemas/nav.yaml");
    const [older, newer] = [schemaIn(await apply(2)), schemaIn(tempDir(fleetFiles(4)))];
    await apply(3);
    expect(await world.server.cli(["schema", "push", newer])).toMatchObject({ code: 0 });
    const app = world.app();
    const keysFor = async (schema: string) => {
      await app.fromAgent({ schema });
      return (await app.get("map", "")).split(" | ").sort().join(" ");
    };
    expect(await keysFor(newer)).toBe("speed v1 v2 v3 v4");
    expect((await app.about()).source).toBe("server");

    await world.server.stop();
    try {
      await world.robot.restart();
      expect([await keysFor(older), (await app.about()).source]).toEqual(["speed v1 v2", "cache"]);
      expect([await keysFor(newer), (await app.about()).source]).toEqual(["speed v1 v2 v3 v4", "cache"]);
      const unseen = schemaIn(tempDir(fleetFiles(5)));
      expect(await app.tryAgent({ schema: unseen, wait: 0 })).toStartWith("! server_unreachable: ");
    } finally {
      await world.server.restart();
      await world.robot.restart();
    }

    await app.fromAgent({ schema: newer });
    await app.ask("watch");
    expect(await world.server.cli(["device", "set", "cart", "nav", "speed", "2.0", "-m", "Faster"])).toMatchObject({
      code: 0,
    });
    expect([await app.nextChange(), await app.float("speed"), await app.get("int", "v4")]).toEqual([
      ["/speed"],
      2,
      "4",
    ]);
    await world.server.cli(["device", "reset", "cart", "nav", "speed", "-m", "As before"]);
    expect(await app.nextChange()).toEqual(["/speed"]);
  });
}
