import { describe, expect, test } from "bun:test";
import { describeWithEngines } from "../engines/schemas.ts";
import { openApi } from "./in-process.ts";
import { MOTION_SCHEMA, motionRelease, schemaRequest } from "./motion.ts";

const slot = (key, filepath, required = true) => ({ key, name: key, filepath, required });

async function refusal(api, method, path, body) {
  const { status, body: answer } = await api.call(method, path, body);
  return `${status} ${answer.error?.message}`;
}

describe("a schema", async () => {
  const api = openApi();
  await api.post("/config_types", { name: "Motion", slug: "motion" });
  const push = (more) => api.post("/config_schemas?expand=documents", schemaRequest("motion", more));

  test("with no slots writes the Platform API's default path, by its own format", async () => {
    expect(await push({})).toMatchObject({
      created: true,
      instance_format: "json",
      instance_slots: [{ key: "default", name: "Default", filepath: "/srv/miru/configs/motion.json", required: true }],
      documents: [{ name: "motion.json", data: MOTION_SCHEMA }],
    });
    expect(await push({ format: "yaml" })).toMatchObject({
      format: "yaml",
      instance_format: "yaml",
      instance_slots: [{ filepath: "/srv/miru/configs/motion.yaml" }],
    });
  });

  test("is the same schema in other spelling, and another with other slots", async () => {
    const first = await push({});
    const spaced = [{ name: "other.json", data: `\uFEFF${JSON.stringify(JSON.parse(MOTION_SCHEMA), null, 4)}` }];
    expect(await push({ documents: spaced })).toMatchObject({ id: first.id, created: false });
    const moved = await push({ instance_slots: [slot("default", "/srv/miru/motion.json")] });
    expect([moved.digest === first.digest, moved.id === first.id]).toEqual([true, false]);
  });

  test("comes back with its warnings", async () => {
    const data = '{"x-miru-config-type": "arm", "properties": {"a": {"type": "integer", "default": "x"}}}';
    const { warnings } = await push({ documents: [{ name: "a.json", data }] });
    expect(warnings.map(({ message }) => message)).toEqual([
      expect.stringContaining("default"),
      'names the config type "arm", but is stored for "motion"',
    ]);
  });

  test.each([
    [{ config_type_ref: { slug: "motoin" } }, '404 there is no config type "motoin"; did you mean "motion"?'],
    [{ config_type_ref: {} }, "400 config_type_ref needs an id or a slug"],
    [{ documents: [] }, "400 expected a schema with at least one document"],
    [{ documents: [{ name: "a.json", data: '{\n"type": }' }] }, "400 a.json:2"],
    [{ format: "cue" }, "400 expected the format json or yaml"],
    [{ instance_format: "xml" }, "400 the instance format xml needs the language opaque"],
    [{ instance_slots: [slot("a", "/srv/../etc/x.json")] }, '400 expected a file path with no ".."'],
    [{ instance_slots: [slot("a", "/srv/a.json"), slot("a", "/srv/b.json")] }, '400 two slots have the key "a"'],
    [{ git_commit: { commit_ref: { sha: "abcd" }, schema_filepaths: [] } }, '404 there is no git commit "abcd"'],
  ])("is refused with %j", async (more, message) => {
    expect(await refusal(api, "POST", "/config_schemas", schemaRequest("motion", more))).toStartWith(message);
  });
});

describe("an instance", async () => {
  const api = openApi();
  await api.post("/config_types", { name: "Motion", slug: "motion" });
  const slots = [slot("left", "/srv/miru/left.yaml"), slot("right", '/srv/miru/rechts "ä".yaml', false)];
  const schema = await api.post("/config_schemas", schemaRequest("motion", { instance_slots: slots }));
  const request = (data, more = {}) => ({
    config_schema_id: schema.id,
    slot_key: "left",
    content: { format: "yaml", data },
    ...more,
  });

  test("comes back byte for byte, and the same content is the same instance", async () => {
    const data = "# tuned\r\nmax_speed: 1.0\r\nlights: on\r\nserial: 9007199254740993\r\n";
    const { id } = await api.post("/config_instances", request(data));
    const { text, headers } = await api.call("GET", `/config_instances/${id}/content?disposition=attachment`);
    expect(text).toBe(data);
    expect(headers.get("Content-Type")).toStartWith("application/yaml");
    expect(headers.get("Content-Disposition")).toBe('attachment; filename="left.yaml"');
    expect(headers.get("Content-Security-Policy")).toContain("sandbox");
    expect((await api.post("/config_instances", request(`\uFEFF${data}`))).id).toBe(id);
  });

  test("keeps its file name as text in the header", async () => {
    const { id } = await api.post("/config_instances", request("max_speed: 2", { slot_key: "right" }));
    expect((await api.call("GET", `/config_instances/${id}/content`)).headers.get("Content-Disposition")).toBe(
      `inline; filename="rechts ___.yaml"; filename*=UTF-8''rechts%20%22%C3%A4%22.yaml`,
    );
    expect(
      (await api.get(`/config_instances?slot_key=right&config_type_id=${schema.config_type_id}`)).data,
    ).toMatchObject([{ id }]);
  });

  test("that breaks its schema is refused with every line and path", async () => {
    const { status, body } = await api.call("POST", "/config_instances", request("lights: 3\nmax_speed: 40.0\n"));
    expect(status).toBe(400);
    expect(body.error.params.problems.toSorted((a, b) => a.line - b.line)).toMatchObject([
      { line: 1, path: "/lights", config_type: "motion" },
      { line: 2, path: "/max_speed", message: expect.stringContaining("40.0") },
    ]);
  });

  test.each([
    ["a required value that only the default would give", request("lights: true"), "/max_speed"],
    [
      "no slot where there are two",
      request("max_speed: 1", { slot_key: undefined }),
      "expected a slot_key (left, right), found none",
    ],
    ["an unknown slot", request("max_speed: 1", { slot_key: "lft" }), 'did you mean "left"?'],
    ["another format", request("", { content: { format: "xml", data: "<a/>" } }), "instance format, yaml, found xml"],
    ["a key twice", request("max_speed: 1\nmax_speed: 2"), "left.yaml:2"],
    ["more than 10 MB", request(`#${"x".repeat(10 * 1024 * 1024)}`), "10 MB"],
  ])("is refused for %s", async (_, body, message) => {
    expect(await refusal(api, "POST", "/config_instances", body)).toMatch(
      new RegExp(`^400 .*${RegExp.escape(message)}`),
    );
  });

  test("of an opaque schema must be well-formed in the format that the request named", async () => {
    const more = { language: "opaque", documents: [], instance_slots: [slot("default", "/srv/miru/robot.urdf")] };
    const opaque = await api.post("/config_schemas", schemaRequest("motion", more));
    const send = (data) =>
      api.call("POST", "/config_instances", { config_schema_id: opaque.id, content: { format: "xml", data } });
    expect([(await send("<robot/>")).status, (await send("<robot>")).status]).toEqual([200, 400]);
  });
});

describeWithEngines("an instance of a schema that is a program", () => {
  test.each([
    ["cue", "arm.cue", "reach: number & <=2.0\nspeed: *1.0 | number\n"],
    [
      "kcl",
      "arm.k",
      '# @miru(schema="Arm")\nschema Arm:\n    reach: float\n    speed: float = 1.0\n    check:\n        reach <= 2.0\n',
    ],
  ])("is checked by %s, and is told of defaults that it lacks", async (language, name, data) => {
    const api = openApi();
    await api.post("/config_types", { name: "Arm", slug: "arm" });
    const { id } = await api.post(
      "/config_schemas",
      schemaRequest("arm", { language, format: language, documents: [{ name, data }] }),
    );
    const send = (data) =>
      api.call("POST", "/config_instances", { config_schema_id: id, content: { format: "json", data } });
    expect((await send('{"reach": 4.0}')).status).toBe(400);
    expect((await send('{"reach": 1.5}')).body.warnings).toMatchObject([
      { message: expect.stringContaining("would fill in /speed") },
    ]);
  });
});

test("a page with too much content is refused, and a smaller one is served", async () => {
  const api = openApi();
  await api.post("/config_types", { name: "Map", slug: "map" });
  const { id } = await api.post(
    "/config_schemas",
    schemaRequest("map", { language: "opaque", documents: [], instance_format: "text" }),
  );
  for (const letter of "abcdefg") {
    await api.post("/config_instances", {
      config_schema_id: id,
      content: { format: "text", data: letter.repeat(10_000_000) },
    });
  }
  expect(await refusal(api, "GET", "/config_instances?expand=content")).toEndWith("ask for a lower limit");
  expect((await api.get("/config_instances?expand=content&limit=1")).data[0].content.data.length).toBe(10_000_000);
});

describe("a release", async () => {
  const api = openApi();
  const { schema, release } = await motionRelease(api.post);
  await api.post("/config_types", { name: "Arm", slug: "arm" });
  const push = async (slug, filepath) =>
    (await api.post("/config_schemas", schemaRequest(slug, { instance_slots: [slot("default", filepath)] }))).id;
  const refused = (version, ...ids) => refusal(api, "POST", "/releases", { version, config_schema_ids: ids });

  test("may be made again, but never with other schemas", async () => {
    expect(await api.post("/releases", { version: "v1", config_schema_ids: [schema.id] })).toMatchObject({
      id: release.id,
      created: false,
    });
    expect(await refused("v1", schema.id, await push("arm", "/srv/arm.json"))).toStartWith(
      "409 release v1 already exists, and differs in arm.",
    );
  });

  test("holds one schema of a type, and one writer of a path", async () => {
    expect(await refused("v2", schema.id, await push("motion", "/srv/other.json"))).toEndWith('found two of "motion"');
    expect(await refused("v2", schema.id, await push("arm", "/srv/miru/configs/motion.json"))).toContain("both write");
    expect(await refused("v2", schema.id, await push("arm", "/srv/miru/configs"))).toContain("needs as a folder");
    expect((await api.get("/releases?version=v2")).data).toEqual([]);
  });
});

test.each([
  ["https://github.com/acme/robot.git", "github", "acme", "https://github.com/acme/robot/commit/abcd"],
  ["git@github.com:acme/robot.git", "github", "acme", "https://github.com/acme/robot/commit/abcd"],
  [
    "https://ci:s3c/r@t@gitlab.example.com/a/b/robot.git?private_token=s3c",
    "gitlab",
    "a/b",
    "https://gitlab.example.com/a/b/robot/-/commit/abcd",
  ],
  ["ssh://git@bitbucket.org:7999/acme/robot.git", "bitbucket", "acme", "https://bitbucket.org/acme/robot/commits/abcd"],
  ["http://git.example.com:3000/acme/robot/", "other", "acme", "http://git.example.com:3000/acme/robot/commit/abcd"],
  ["/srv/git/robot.git", "other", "", ""],
  ["javascript://x/robot", "other", "", ""],
])(
  "a commit from %s is understood, and no token is kept",
  async (origin, repository_type, repository_owner, commit_url) => {
    const api = openApi();
    const commit = await api.post("/git_commits", { sha: "ABCD", message: "Tune", origin });
    expect(commit).toMatchObject({
      sha: "abcd",
      repository_name: "robot",
      repository_type,
      repository_owner,
      commit_url,
    });
    expect((await api.post("/git_commits", { sha: "abcd", message: "Tune", origin })).id).toBe(commit.id);
    expect(api.ctx.db.serialize().includes("s3c")).toBe(false);
  },
);

describe("a group", async () => {
  const api = openApi();
  const berlin = await api.post("/groups", { name: "berlin" });
  const line = await api.post("/groups", { name: "line-3", parent_id: berlin.id });

  test("cannot move below itself, or share a sibling's name", async () => {
    expect(await refusal(api, "POST", `/groups/${berlin.id}/move`, { parent_id: line.id })).toContain(
      "cannot move into itself",
    );
    expect(await refusal(api, "POST", "/groups", { name: "line-3", parent_id: berlin.id })).toBe(
      '409 there already is a group "berlin/line-3"',
    );
    expect(await refusal(api, "POST", "/groups", { name: "a/b" })).toStartWith("400");
  });

  test("is nested at most 32 deep, also by a move", async () => {
    let parent_id = null;
    for (let level = 0; level < 31; level++) parent_id = (await api.post("/groups", { name: "deep", parent_id })).id;
    expect(await refusal(api, "POST", `/groups/${berlin.id}/move`, { parent_id })).toContain("limit of 32 levels");
  });

  test("tells the second of two writers what the first changed", async () => {
    const rename = (name) => api.call("PATCH", `/groups/${line.id}`, { name, expected_updated_at: line.updated_at });
    expect((await rename("line-4")).body.path).toBe("berlin/line-4");
    const { status, headers, body } = await rename("line-5");
    expect([status, headers.get("X-Should-Retry")]).toEqual([409, "false"]);
    expect(body.error.message).toMatch(/group.renamed by admin .* from "berlin\/line-3" to "berlin\/line-4"/);
  });

  test("takes devices in and out, and goes only when it is empty", async () => {
    await api.post("/devices", { name: "cart" });
    expect((await api.ok("PATCH", "/devices/cart?expand=group", { group_id: line.id })).group.id).toBe(line.id);
    expect((await api.get(`/devices?group_id=${line.id}`)).data).toMatchObject([{ name: "cart" }]);
    expect(await refusal(api, "DELETE", `/groups/${line.id}`)).toEndWith('still holds "cart"');
    expect(await refusal(api, "PATCH", "/devices/cart", { group_id: "grp_none" })).toStartWith("404");
    expect((await api.ok("PATCH", "/devices/cart", { group_id: null })).group_id).toBeNull();
    await api.ok("DELETE", `/groups/${line.id}`);
    expect((await api.call("GET", `/groups/${line.id}`)).status).toBe(404);
  });
});

describe("a hand-made deployment", async () => {
  const api = openApi();
  const motion = await motionRelease(api.post);
  const device = async (name) => (await api.post("/devices", { name })).id;

  test("checks parent_id only where it is given, null included", async () => {
    const id = await device("parents");
    const first = await motion.deploy(id, "1.0", { parent_id: null });
    const second = await motion.deploy(id, "2.0");
    expect([first.parent_id, second.parent_id]).toEqual([null, first.id]);
    for (const parent_id of [null, first.id]) {
      const message = await refusal(api, "POST", "/deployments", await motion.request(id, "3.0", { parent_id }));
      expect(message).toMatch(new RegExp(`^409 .* found ${second.id}, made by admin .*: Speed 2.0$`));
    }
    expect((await motion.deploy(id, "3.0", { parent_id: second.id })).status).toBe("queued");
  });

  test("lets exactly one of several writers with the same parent through", async () => {
    const id = await device("race");
    const { id: parent_id } = await motion.deploy(id, "1.0");
    const requests = await Promise.all(["2.0", "3.0", "4.0"].map((speed) => motion.request(id, speed, { parent_id })));
    const answers = await Promise.all(requests.map((body) => api.call("POST", "/deployments", body)));
    expect(answers.map(({ status }) => status).sort()).toEqual([200, 409, 409]);
  });

  test("must fill the release's required slots, once each, from its own schemas", async () => {
    const id = await device("slots");
    const other = await api.post("/config_schemas", schemaRequest("motion", { format: "yaml" }));
    const stranger = await api.post("/config_instances", {
      config_schema_id: other.id,
      content: { format: "yaml", data: "max_speed: 1" },
    });
    const [one, two] = [await motion.instance("1.0"), await motion.instance("2.0")];
    const refused = async (...instances) =>
      refusal(
        api,
        "POST",
        "/deployments",
        await motion.request(id, "1.0", { config_instance_ids: instances.map(({ id }) => id) }),
      );
    expect(await refused()).toBe('400 motion: expected one instance for the required slot "default", found 0');
    expect(await refused(one, two)).toEndWith("found 2");
    expect(await refused(one, stranger)).toEndWith("which release v1 does not hold");
    expect((await api.get(`/deployments?device_id=${id}`)).data).toEqual([]);
  });

  test("needs the scope of its target status", async () => {
    const id = await device("scopes");
    const stager = api.keyWith(["deployments:write", "deployments:stage"]);
    expect((await stager.call("POST", "/deployments", await motion.request(id, "1.0"))).body.error.params).toEqual({
      missing_scopes: ["deployments:deploy"],
    });
    const staged = await motion.request(id, "1.0", { target_status: "staged" });
    expect((await stager.post("/deployments", staged)).status).toBe("staged");
    expect(
      (await api.keyWith(["deployments:write", "deployments:deploy"]).call("POST", "/deployments", staged)).status,
    ).toBe(403);
  });

  test("is in the audit trail with each value before and after", async () => {
    const id = await device("audited");
    await motion.deploy(id, "1.0");
    await motion.deploy(id, "1");
    expect((await api.get("/audit?device_id=audited&path=max_speed&limit=1")).data).toMatchObject([
      {
        message: "Speed 1",
        actor: { name: "admin" },
        changes: [{ config_type: "motion", path: "/max_speed", before: "1.0", after: "1" }],
      },
    ]);
  });

  test("is refused while the device is archived", async () => {
    const id = await device("retired");
    expect((await api.post("/devices/retired/archive")).status).toBe("archived");
    expect(await refusal(api, "POST", "/deployments", await motion.request(id, "1.0"))).toStartWith("409");
    expect(await refusal(api, "POST", "/devices", { name: "retired" })).toContain("which is archived");
    expect(await refusal(api, "POST", "/devices/retired/restore", { expected_version: 1 })).toContain(
      "device.archived by admin",
    );
    expect((await api.post("/devices/retired/restore")).status).toBe("inactive");
    expect((await motion.deploy(id, "1.0")).status).toBe("queued");
  });
});

test("a device's name may be any printable text, and serves in a path", async () => {
  const api = openApi();
  for (const name of ["<img src=x onerror=alert(1)>", "100% sure?", "a%2Fb #1", "台車 1"]) {
    const { id } = await api.post("/devices", { name });
    expect((await api.get(`/devices/${encodeURIComponent(name)}`)).id).toBe(id);
  }
  expect((await api.get(`/devices?search=${encodeURIComponent("% S")}`)).data).toMatchObject([{ name: "100% sure?" }]);
  expect(await refusal(api, "POST", "/devices", { name: "../x" })).toStartWith("400");
});
