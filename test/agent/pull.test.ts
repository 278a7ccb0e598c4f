import { afterEach, beforeAll, describe, expect, test } from "bun:test";
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { type socketClient, startAgent, type TestAgent } from "../support/agent.ts";
import { tempDir } from "../support/cleanup.ts";
import { startServer, type TestServer } from "../support/server.ts";
import { until } from "../support/until.ts";
import { publisher } from "./publish.ts";
import { digestOf, fileOf, scriptedRobot, stopAll } from "./scripted.ts";

afterEach(stopAll);

/** What an SDK does: sends the names that the agent asks for until it stops asking. */
async function present({ call }: Pick<ReturnType<typeof socketClient>, "call">, folder: string, schema: string) {
  const body = { schema, files: {} as Record<string, unknown>, folders: {} as Record<string, string[]> };
  const statOf = (name: string) => (existsSync(join(folder, name)) ? statSync(join(folder, name)) : undefined);
  for (;;) {
    const answer = await call("POST", "/configs/pull", body);
    if (answer.body.error?.code !== "files_needed") return answer;
    const { files, folders } = answer.body.error.params;
    expect([
      ...files.filter((name: string) => name in body.files),
      ...folders.filter((name: string) => name in body.folders),
    ]).toEqual([]);
    for (const name of files)
      body.files[name] = statOf(name)?.isFile() ? { base64: readFileSync(join(folder, name), "base64") } : null;
    for (const name of folders) {
      const entries = statOf(name)?.isDirectory() ? readdirSync(join(folder, name), { withFileTypes: true }) : [];
      body.folders[name] = entries.map((entry) => entry.name + (entry.isDirectory() ? "/" : ""));
    }
  }
}

describe("an application that presents its schema", () => {
  const NAV = "/srv/miru/configs/nav.yaml";
  const version = (speed: string) => ({
    type: "nav",
    filepath: NAV,
    documents: {
      "app/nav.yaml": "x-miru-config-type: nav\ntype: object\nproperties: { speed: { $ref: ../common/speed.yaml } }\n",
      "common/speed.yaml": `type: number\ndefault: ${speed}\n`,
    },
  });
  const [V1, V2] = [version("1.0"), version("2.0")];
  const folderOf = (documents: Record<string, string | Uint8Array>) => join(tempDir(documents), "app");
  let server: TestServer;
  let robot: TestAgent;
  let fleet: ReturnType<typeof publisher>;

  beforeAll(async () => {
    server = await startServer();
    robot = await startAgent(server, "cart");
    fleet = publisher(server);
    await fleet.deploy(robot, { [NAV]: "speed: 0.5\n" }, [V1]);
  });

  test("gets the deployed instance where the digest is the deployed one, however its files are saved", async () => {
    const utf16 = Buffer.from("\ufeff# Resaved\r\ndefault: 1.0\r\ntype: number\r\n", "utf16le");
    const { body } = await present(robot, folderOf({ ...V1.documents, "common/speed.yaml": utf16 }), "nav.yaml");
    expect(body).toMatchObject({ config_type: "nav", source: "deployment", values: { speed: 0.5 } });
  });

  test("is told to push a schema that the server does not know", async () => {
    const { status, body } = await present(robot, folderOf(version("7.0").documents), "nav.yaml");
    expect([status, body.error.code]).toEqual([404, "schema_not_found"]);
    expect(body.error.message).toContain("miru schema push");
  });

  test("is told where its schema is broken", async () => {
    const { status, body } = await present(
      robot,
      folderOf({ ...V1.documents, "common/speed.yaml": "type: number\n  x: [\n" }),
      "nav.yaml",
    );
    expect([status, body.error.code]).toEqual([422, "invalid_schema"]);
    expect(body.error.message).toMatch(/common\/speed\.yaml:\d/);
  });

  test("cannot make the agent open a file", async () => {
    const path = join(folderOf(V1.documents), "nav.yaml");
    expect((await robot.call("POST", "/configs/pull", { schema: path })).body.error.params).toMatchObject({
      files: [path],
    });
  });

  test("may present a CUE package", async () => {
    const documents = {
      "arm/a.cue": '@miru(config_type="arm")\npackage arm\n\nreach: float | *1.5\n',
      "arm/b.cue": "package arm\n\njoints: int | *6\n",
    };
    const arm = { type: "arm", filepath: "/srv/miru/configs/arm.json", language: "cue", documents };
    await fleet.deploy(robot, { [NAV]: "speed: 0.5\n", [arm.filepath]: '{"reach": 2.0, "joints": 6}' }, [V1, arm]);
    const { text } = await present(robot, tempDir(documents), "arm");
    expect(text).toEndWith('"values":{"reach":2.0,"joints":6}}\n');
  });

  test("that was upgraded first gets an instance for its version, also offline and after a restart", async () => {
    const folder = folderOf(V2.documents);
    const policy = `config_schema: ../app/nav.yaml\nfilepath: ${NAV}\nbase: { speed: 2.0 }\n`;
    const applied = await server.cli([
      "apply",
      tempDir({ ...V2.documents, "policies/nav.yaml": policy, "devices.yaml": "devices: {}\n" }),
      "--yes",
    ]);
    expect(applied).toMatchObject({ code: 0 });
    await until("the default revision", async () => (await server.api("GET", "/revisions/default")).status === 200);
    const { event_cursor } = (await robot.get("/configs")).body;
    const { body } = await present(robot, folder, "nav.yaml");
    expect(body).toMatchObject({ source: "server", values: { speed: 2 }, event_cursor });
    expect(robot.file(NAV)).toBe("speed: 0.5\n");

    await server.stop();
    await robot.restart();
    const remembered = statSync(join(robot.dataDir, "schemas.json")).ino;
    expect((await present(robot, folder, "nav.yaml")).body).toEqual({ ...body, source: "cache" });
    expect(statSync(join(robot.dataDir, "schemas.json")).ino).toBe(remembered);
    expect((await robot.get(`/configs/nav?digest=${body.schema_digest}`)).body.hash).toBe(body.hash);
    expect((await robot.get(`/configs/nav?digest=${digestOf("other")}`)).body.error.code).toBe("server_unreachable");
  });
});

describe("a config by digest", () => {
  test("is there for software that is rolled back while the robot is offline", async () => {
    const robot = await scriptedRobot();
    await robot.deploy({ "nav.yaml": "old: 1\n" });
    await robot.deploy([fileOf("nav.yaml", "new: 1\n", { schema_digest: digestOf("nav 2") })]);
    robot.server.online = false;
    await robot.restart();
    expect((await robot.get(`/configs/nav?digest=${digestOf("nav")}`)).body).toMatchObject({
      source: "cache",
      values: { old: 1 },
    });
  });

  test("is never one that failed its health check on this robot, while offline", async () => {
    const robot = await scriptedRobot("config_types: { nav: { health: exit 1 } }");
    robot.server.pullable = [fileOf("nav.yaml", "harmful: 1\n")];
    expect((await robot.get(`/configs/nav?digest=${digestOf("nav")}`)).body.source).toBe("server");
    await robot.offer(robot.server.pullable);
    await robot.reported("failed");
    robot.server.online = false;
    expect((await robot.get(`/configs/nav?digest=${digestOf("nav")}`)).status).toBe(503);
  });

  test("needs a slot where there are several", async () => {
    const robot = await scriptedRobot();
    await robot.deploy(["left", "right"].map((slot) => fileOf(`${slot}/cam.yaml`, `side: ${slot}\n`, { slot })));
    expect((await robot.get("/configs/cam")).body.error).toMatchObject({
      code: "slot_required",
      params: { available: ["left", "right"] },
    });
    expect((await robot.get(`/configs/cam?slot=right&digest=${digestOf("cam")}`)).body.values).toEqual({
      side: "right",
    });
  });
});
