import { beforeAll, describe, expect, test } from "bun:test";
import { existsSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { Ajv } from "ajv";
import { parse } from "yaml";
import { startAgent, type TestAgent } from "../support/agent.ts";
import { describeWithShared, describeWithTools, SHARED } from "../support/needs.ts";
import { pythonWith, run } from "../support/python.ts";
import { startServer, type TestServer } from "../support/server.ts";
import { until } from "../support/until.ts";
import { publisher } from "./publish.ts";

const NAV = "/srv/miru/configs/nav.yaml";
const CONTENT = "speed: 1.0\nid: 18446744073709551615\nrange: .inf\nlidar: on\ncountry: no\n";
const SCHEMA = { type: "nav", filepath: NAV, documents: { "nav.yaml": "properties: { lidar: { type: boolean } }\n" } };

let server: TestServer;
let agent: TestAgent;
let first: string;
let second: string;

beforeAll(async () => {
  server = await startServer();
  agent = await startAgent(server, "cart");
  const { deploy } = publisher(server);
  first = await deploy(agent, { [NAV]: "speed: 2.0\n" }, [SCHEMA]);
  second = await deploy(agent, { [NAV]: CONTENT, "/srv/miru/notes.txt": "größe\n" }, [SCHEMA]);
});

test("the version names the commit and the time of the build, where there was one", async () => {
  const { git_commit, build_date } = (await agent.get("/version")).body;
  const built = process.env.MIRU_TEST_BINARY !== undefined;
  expect(git_commit).toMatch(built && existsSync(join(import.meta.dir, "../../.git")) ? /^[0-9a-f]{40}$/ : /^unknown$/);
  expect(Date.parse(build_date) > 0).toBe(built);
});

describeWithShared("the Device file", () => {
  const load = () => parse(readFileSync(join(SHARED, "reference/api/device-api-v0.2.1.yaml"), "utf8"));

  function problemsOf(ref: string, value: unknown) {
    const formats = { "date-time": /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?Z$/, int64: true as const };
    const validate = new Ajv({ strict: false, allErrors: true, formats }).compile({
      components: load().components,
      $ref: ref,
    });
    return validate(value) ? [] : validate.errors;
  }

  test("describes the answer of each of its operations", async () => {
    const release = (await agent.get("/releases/current")).body;
    const ids = { deployment_id: first, release_id: release.id, git_commit_id: release.git_commit_id };
    const operations = Object.entries<object>(load().paths).filter(([path]) => path !== "/events");
    expect(operations).toHaveLength(9);
    for (const [path, item] of operations) {
      const [method, operation] = Object.entries(item)[0] ?? [""];
      const { status, body } = await agent.call(
        method.toUpperCase(),
        path.replace(/\{(\w+)\}/, (_, name: keyof typeof ids) => ids[name]),
      );
      const { $ref } = operation.responses["200"].content["application/json"].schema;
      expect({ path, status, problems: problemsOf($ref, body) }).toEqual({ path, status: 200, problems: [] });
    }
  });

  test("describes both kinds of event", async () => {
    const stream = await agent.events("after=0");
    await until("the replay", () => stream.frames.length === 3);
    stream.close();
    expect(stream.headers["content-type"]).toBe("text/event-stream");
    for (const { id, event, data } of stream.frames) {
      const kind = event === "deployment.deployed" ? "Deployed" : "Removed";
      expect(problemsOf("#/components/schemas/Event", data)).toEqual([]);
      expect(problemsOf(`#/components/schemas/Deployment${kind}Event`, data.data)).toEqual([]);
      expect(data).toMatchObject({ id, type: event });
    }
    expect(stream.frames.map(({ event, data }) => [event, data.data.deployment_id])).toEqual([
      ["deployment.deployed", first],
      ["deployment.deployed", second],
      ["deployment.removed", first],
    ]);
  });

  test.each([
    ["GET", "/deployments/dpl_none", undefined, 404, "not_found"],
    ["GET", "/releases/rls_none", undefined, 404, "not_found"],
    ["GET", "/git_commits/current", undefined, 404, "not_found"],
    ["GET", "/v0.1/health", undefined, 404, "not_found"],
    ["DELETE", "/device", undefined, 405, "method_not_allowed"],
    ["GET", "/events?after=99", undefined, 410, "cursor_expired"],
    ["GET", "/events?after=-1", undefined, 400, "invalid_request"],
    ["GET", "/configs/%ff", undefined, 400, "invalid_request"],
    ["GET", "/configs/nav?digest=abc", undefined, 400, "invalid_request"],
    ["GET", "/configs/nav?slot=left", undefined, 404, "config_not_found"],
    ["PUT", "/holds/driving", "{", 400, "invalid_request"],
    ["PUT", "/holds/driving", { ttl_seconds: 0 }, 400, "invalid_request"],
    ["PUT", "/holds/driving", { ttl_seconds: "30" }, 400, "invalid_request"],
    ["PUT", "/holds/a%0Ab", {}, 400, "invalid_request"],
    ["POST", "/configs/nav/health", { healthy: true }, 400, "invalid_request"],
    ["POST", "/configs/pull", { schema: "nav.yaml", files: [] }, 400, "invalid_request"],
    ["POST", "/bundles", "not a bundle", 422, "bundle_refused"],
  ])("describes the error for %s %s %j", async (method, path, body, status, code) => {
    const answer = await agent.call(method, path, body);
    expect([answer.status, answer.body.error.code]).toEqual([status, code]);
    expect(problemsOf("#/components/schemas/ErrorResponse", answer.body)).toEqual([]);
  });
});

describeWithTools("python3")("the public client from PyPI", () => {
  test("works unmodified, in every method that the Device file has", async () => {
    const python = await pythonWith("miru-device-sdk==0.8.1");
    const result = await run([python, join(import.meta.dir, "public-client.py")], {
      env: { MIRU_AGENT_SOCKET: agent.socket },
    });
    expect(result).toMatchObject({ code: 0 });
    const { answers, methods } = JSON.parse(result.stdout);
    const { release_id } = (await server.api("GET", `/deployments/${second}`)).body;
    expect(Object.keys(answers)).toEqual(methods);
    expect(answers).toEqual({
      "agent.health": "ok",
      "agent.version": "v0.2",
      "calibrations.create": "not_found",
      "deployments.current": [second, second],
      "deployments.retrieve": "deployed",
      "device.retrieve": "cart",
      "device.sync": "success",
      "events.stream": [1, "deployment.deployed"],
      "file_rules.retrieve": "not_found",
      "git_commits.retrieve": "Tune",
      "releases.current": release_id,
      "releases.retrieve": release_id,
    });
  });
});

describe("the socket", () => {
  test("is for its user and group alone", () => {
    expect(statSync(agent.socket).mode & 0o777).toBe(0o660);
  });

  test("gives a config's text, and its values with every kind intact", async () => {
    const { body, text } = await agent.get("/configs/nav");
    expect(body).toMatchObject({
      content: CONTENT,
      filepath: NAV,
      format: "yaml",
      deployment_id: second,
      event_cursor: 3,
    });
    expect(text).toEndWith(
      '"values":{"speed":1.0,"id":18446744073709551615,"range":{"$float":"inf"},"lidar":true,"country":"no"}}\n',
    );
    expect(agent.file(NAV)).toBe(CONTENT);
  });

  test("gives a text file with no values", async () => {
    const { body } = await agent.get("/configs/notes");
    expect([body.content, "values" in body]).toEqual(["größe\n", false]);
  });

  test("lists what there is, and offers the nearest name", async () => {
    expect((await agent.get("/configs")).body.data).toMatchObject([{ config_type: "nav" }, { config_type: "notes" }]);
    expect((await agent.get("/configs/nva")).body.error.message).toEndWith('did you mean "nav"?');
  });

  test("refuses a body that is too large before reading it", async () => {
    const { status } = await agent.call("POST", "/configs/pull", "{", { "Content-Length": String(2 ** 30) });
    expect(status).toBe(413);
  });

  test("asks an application that syncs in a loop to cool down", async () => {
    const answers = await Promise.all(Array.from({ length: 30 }, () => agent.call("POST", "/device/sync")));
    expect(new Set(answers.map(({ body }) => `${body.code} ${body.in_cooldown}`))).toEqual(
      new Set(["success false", "in_cooldown true"]),
    );
  });
});

describe("miru agent status", () => {
  test("says what runs and that nothing is wrong", async () => {
    await until("the connection", async () => (await agent.get("/status")).body.connection.transport === "mqtt");
    const { code, stdout } = await agent.cli(["status"]);
    expect(stdout).toMatch(
      new RegExp(
        `^Agent +running.*Server .*, connected over MQTT\nLast sync .*Deployed +${second}.*${NAV}.*Problems +none\n$`,
        "s",
      ),
    );
    expect(code).toBe(0);
  });

  test("says what keeps a stopped agent from starting", async () => {
    await agent.stop();
    await Bun.write(agent.settingsFile, "local_edit: keep\n");
    await Bun.write(agent.path(NAV), "speed: 3.0\n");
    const { code, stdout } = await agent.cli(["status", "--json"]);
    expect(code).toBe(1);
    expect(JSON.parse(stdout)).toMatchObject({
      running: false,
      deployment: { id: second },
      last_synced_at: expect.stringMatching(/^20/),
      local_edits: [{ filepath: NAV, kind: "changed" }],
      problems: ["the agent is not running", expect.stringContaining('did you mean "local_edits"?')],
    });
  });
});
