import { describe, expect, test } from "bun:test";
import { Ajv2020 } from "ajv/dist/2020.js";
import fc from "fast-check";
import { takeToken } from "../../src/server/api/rate-limit.ts";
import { ROUTES } from "../../src/server/routes.ts";
import { openApi } from "./in-process.ts";

const names = (list) => list.data.map(({ name }) => name);

describe("a list", async () => {
  const api = openApi();
  for (let i = 0; i < 120; i++) await api.post("/groups", { name: `g${String(i).padStart(3, "0")}` });

  test("gives the newest 10, and counts only when asked", async () => {
    const list = await api.get("/groups");
    expect(list).toMatchObject({ object: "list", limit: 10, offset: 0, has_more: true });
    expect(names(list).slice(0, 2)).toEqual(["g119", "g118"]);
    expect(list).not.toHaveProperty("total_count");
    expect((await api.get("/groups?expand=total_count")).total_count).toBe(120);
  });

  test("gives at most 100, and says when it ends", async () => {
    expect(await api.get("/groups?limit=5000")).toMatchObject({ limit: 100, has_more: true, data: { length: 100 } });
    expect(await api.get("/groups?limit=20&offset=100")).toMatchObject({ has_more: false, data: { length: 20 } });
  });

  test("takes several values joined by commas, repeated, or with brackets", async () => {
    for (const query of ["name=g001,g002", "name=g001&name=g002", "name[]=g001&name[]=g002"]) {
      expect(names(await api.get(`/groups?${query}&order_by=name:asc,id:desc`))).toEqual(["g001", "g002"]);
    }
  });

  test("finds a name that holds a comma", async () => {
    await api.post("/config_types", { name: "Arms, left", slug: "left" });
    expect(names(await api.get("/config_types?name=Arms%2C%20left"))).toEqual(["Arms, left"]);
  });

  test("gives nothing, not everything, for an empty filter", async () => {
    expect((await api.get("/groups?id=")).data).toEqual([]);
  });

  test.each([
    ["nmae=g001", 'unknown query parameter "nmae"; did you mean "name"?'],
    ["limit=0", "query parameter limit: expected number to be >=1"],
    ["limit=1&limit=2", "query parameter limit: expected at most 1, found 2"],
    ["offset=1e99", "query parameter offset"],
    ["order_by=name;DROP", "query parameter order_by: expected one of"],
    ["expand=children", "query parameter expand: expected one of"],
  ])("refuses ?%s", async (query, message) => {
    const { status, body } = await api.call("GET", `/groups?${query}`);
    expect([status, body.error.message]).toEqual([400, expect.stringContaining(message)]);
  });
});

describe("a malformed request", () => {
  const api = openApi();

  test.each([
    ["no JSON", "{name:", "not JSON"],
    ["no UTF-8", new Uint8Array([0x22, 0xff, 0x22]), "not JSON in UTF-8"],
    ["half a surrogate pair", '{"name": "a\\ud800"}', "surrogate"],
    ["a list", "[]", "request body: expected object, received array"],
    ["null", "null", "request body: expected object, received null"],
    ["nothing", "", "request body /name: is required"],
    ["a wrong type", '{"name": 4}', "request body /name: expected string, received number"],
    ["100,000 levels", `{"name":${"[".repeat(1e5)}${"]".repeat(1e5)}}`, "request body"],
  ])("with %s gets a 400 that says so", async (_, body, message) => {
    const answer = await api.call("POST", "/groups", body);
    expect(answer.status).toBe(400);
    expect(answer.body).toEqual({
      error: { code: "invalid_request", message: expect.stringContaining(message), params: expect.any(Object) },
    });
  });

  test("past the size limit gets a 413, also when it names no length and never ends", async () => {
    expect((await api.call("POST", "/groups", { name: "x".repeat(1_100_000) })).status).toBe(413);
    const endless = new ReadableStream({ pull: (controller) => controller.enqueue(new Uint8Array(65_536)) });
    expect((await api.call("POST", "/groups", endless)).body.error.code).toBe("body_too_large");
  });

  test("to an unknown route or with another method gets the error shape", async () => {
    expect((await api.call("GET", "/robots")).body.error.code).toBe("not_found");
    const { status, headers } = await api.call("PUT", "/groups");
    expect([status, headers.get("Allow")]).toEqual([405, "GET, POST"]);
  });

  test("leaves nothing behind", async () => {
    expect((await api.get("/groups")).data).toEqual([]);
    expect(api.logged).toEqual([]);
  });
});

test("a body may start with a byte-order mark", async () => {
  expect((await openApi().post("/groups", '\uFEFF{"name": "Köln"}')).name).toBe("Köln");
});

test("Miru-Version may be absent or earlier, but not later or malformed", async () => {
  const api = openApi();
  const statusFor = async (version) =>
    (await api.call("GET", "/principal", undefined, { headers: { "Miru-Version": version } })).status;
  const versions = ["2026-08-17.everglades", "2026-03-09.tetons", "2027-01-01.zion", "latest"];
  expect(await Promise.all(versions.map(statusFor))).toEqual([200, 200, 400, 400]);
  expect((await api.call("GET", "/principal")).headers.get("Miru-Version")).toBe("2026-08-17.everglades");
});

test("a fault of the server's own is logged, and its cause is not shown", async () => {
  const api = openApi();
  api.ctx.db.run("ALTER TABLE groups RENAME TO lost");
  const { status, text } = await api.call("GET", "/groups");
  expect([status, text.includes("groups")]).toEqual([500, false]);
  expect(api.logged.join()).toContain("no such table: groups");
});

test("a full disk refuses a write whole, and reading goes on", async () => {
  const api = openApi();
  api.ctx.db.run("PRAGMA max_page_count = 1");
  const { status, body } = await api.call("POST", "/git_commits", {
    sha: "abcd",
    origin: "",
    message: "x".repeat(99_000),
  });
  expect([status, body.error.code]).toEqual([507, "disk_full"]);
  expect((await api.get("/git_commits")).data).toEqual([]);
});

test("a rate limit passes a burst, then no more than its rate, whenever the requests come", () => {
  const api = openApi();
  let run = 0;
  fc.assert(
    fc.property(fc.array(fc.nat(400), { minLength: 10, maxLength: 200 }), (gaps) => {
      const key = String(run++);
      const passed = gaps.filter((ms) => {
        api.pass(ms / 1000);
        try {
          takeToken(api.ctx, { name: "tries", burst: 5, perSecond: 2 }, key);
          return true;
        } catch {
          return false;
        }
      });
      expect(passed.length).toBeGreaterThanOrEqual(5);
      expect(passed.length).toBeLessThanOrEqual(5 + (gaps.reduce((a, b) => a + b) / 1000) * 2);
    }),
    { seed: 1 },
  );
});

test("openapi.json describes every route once, in schemas that all compile", async () => {
  const { paths, components } = await openApi().as({}).get("/openapi.json");
  const operations = Object.values(paths).flatMap((item) => Object.values(item));
  const ids = operations.map(({ operationId }) => operationId);
  expect(ids.toSorted()).toEqual([...new Set([...ROUTES.map(({ operationId }) => operationId), "getOpenApi"])].sort());

  const ajv = new Ajv2020({ strict: false, validateFormats: false, code: { optimize: false }, inlineRefs: false });
  const contents = operations.flatMap(({ requestBody, responses }) => [requestBody, responses[200]]);
  const schemas = contents.flatMap((part) => part?.content["application/json"]?.schema ?? []);
  expect(() => ajv.compile({ components, anyOf: schemas })).not.toThrow();
  expect(paths["/groups"].post.requestBody.content["application/json"].schema.required).toEqual(["name"]);
});
