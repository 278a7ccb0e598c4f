import { describe, expect, test } from "bun:test";
import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { recordAudit } from "../../src/server/audit/record.ts";
import { putContent } from "../../src/server/store/contents.ts";
import { transaction } from "../../src/server/store/transaction.ts";
import { openApi } from "./in-process.ts";

const OPERATOR = { type: "user", id: "usr_1", name: "operator@example.com" } as const;

function record(api, message, entry = {}, actor = OPERATOR) {
  transaction(api.ctx, () =>
    recordAudit(api.ctx, { actor, message }, { action: "patch.set", subjectId: "x", ...entry }),
  );
}
const change = (path, before = "1", after = "2", config_type = "nav") => ({
  changes: [{ config_type, path, before, after }],
});
const rowsOf = async (api, query = "") => parse(await api.get(`/audit.csv?${query}`), { bom: true, columns: true });

describe("the audit trail", async () => {
  const api = openApi();
  const cart = await api.post("/devices", { name: "cart" });
  record(api, "speed", { ...change("/controller/vx_max"), deviceId: cart.id });
  record(api, "similar", change("/controller/vx_max_turn"));
  api.pass(86_400);
  record(api, "other type", change("/controller/vx_max", "1", "2", "arm"), {
    type: "api_key",
    id: "api_key_1",
    name: "ci",
  });
  record(api, "dots", change("/~1**/ros.rate"));
  record(api, "whole map", change("/controller", null, '{"vx_max":1.0}'));
  record(api, "sibling in a map", change("/controller", '{"vx_max":1.0,"k":1}', '{"vx_max":1.0,"k":2}'));
  record(api, "folded", change("/planner", null, null));
  const sharedChanges = putContent(api.ctx, JSON.stringify(change("/gain").changes));
  for (const message of ["shared 1", "shared 2"]) record(api, message, { sharedChanges });
  record(api, "new file", change("", null, '"/srv/miru/horn.yaml"', "horn"));
  record(api, "list", change("/zones", "[1,2]", "[1,3]"));
  record(api, "odd file", change("/srv/~backup/nav.yaml", null, '"text"', "files"));
  const found = async (query) =>
    (await api.get(`/audit?action=patch&${query}`)).data.map(({ message }) => message).reverse();

  test.each([
    ["device_id=cart", ["speed"]],
    ["actor=CI", ["other type"]],
    ["actor=api_key_1", ["other type"]],
    ["path=/controller/vx_max", ["speed", "other type", "whole map"]],
    ["path=controller.vx_max&config_type=nav", ["speed", "whole map"]],
    ["path=controller&actor=operator@example.com", ["speed", "similar", "whole map", "sibling in a map"]],
    ["path=/~1**/ros.rate", ["dots"]],
    ["path=planner.tolerance", ["folded"]],
    ["path=gain", ["shared 1", "shared 2"]],
    ["path=volume&config_type=horn", ["new file"]],
    ["path=zones.1", ["list"]],
    ["until=2026-03-02", ["speed", "similar"]],
    ["since=2026-03-02T13:00:00%2B01:00&config_type=arm", ["other type"]],
    ["since=2026-03-02T12:00:01Z", []],
  ])("is filtered by %s", async (query, messages) => {
    expect(await found(query)).toEqual(messages);
  });

  test("refuses a filter that it cannot read", async () => {
    expect((await api.call("GET", "/audit?device_id=crat")).body.error.message).toEndWith('did you mean "cart"?');
    expect((await api.call("GET", "/audit.csv?since=yesterday")).status).toBe(400);
  });

  test("cannot be changed, even in the database", () => {
    expect(() => api.ctx.db.run("UPDATE audit SET message = ''")).toThrow("append-only");
    expect(() => api.ctx.db.run("DELETE FROM audit")).toThrow("append-only");
  });
});

test("any write says why in a Miru-Message header", async () => {
  const api = openApi();
  await api.call("POST", "/groups", { name: "berlin" }, { headers: { "Miru-Message": "100% f%C3%BCr Halle 3" } });
  expect((await api.get("/audit?action=group.created")).data).toMatchObject([
    {
      message: "100% für Halle 3",
      actor: { type: "api_key", name: "admin" },
      changes: [{ before: null, after: '"berlin"' }],
    },
  ]);
});

test("a long trail is paged, counted and exported whole", async () => {
  const api = openApi();
  transaction(api.ctx, () => {
    for (let i = 0; i < 9000; i++)
      record(api, String(i), change(i % 3 === 0 && (i < 1500 || i > 7500) ? "/hit" : "/miss"));
  });
  const page = await api.get("/audit?path=/hit&offset=498&limit=3&expand=total_count");
  expect(page).toMatchObject({
    total_count: 999,
    has_more: true,
    data: [{ message: "7503" }, { message: "1497" }, { message: "1494" }],
  });
  expect((await api.get(`/audit?path=/hit&limit=1&before=${page.data[0].id}`)).data).toMatchObject([
    { message: "1497" },
  ]);
  expect(await api.get("/audit?path=/hit&offset=998")).toMatchObject({ has_more: false, data: [{ message: "0" }] });
  expect(await rowsOf(api, "path=/hit")).toHaveLength(999);
});

describe("the CSV", () => {
  test("has a row for each change that was asked for, and leaves negative numbers as they are", async () => {
    const api = openApi();
    record(api, "=1+1", {
      changes: [...change("/a", "-0.5", "-.inf").changes, ...change("/b", null, '"x,y"').changes],
    });
    expect(await rowsOf(api, "action=patch")).toMatchObject([
      { actor: "operator@example.com", message: "'=1+1", path: "/a", before: "-0.5", after: "'-.inf" },
      { path: "/b", before: "", after: '"x,y"' },
    ]);
    expect(await rowsOf(api, "path=b")).toMatchObject([{ path: "/b" }]);
  });

  test("keeps any text whole, and lets none start a formula", async () => {
    const api = openApi();
    const unit = fc.constantFrom(..."=+-@\t\r\n \",;'a1ü");
    const messages = fc.sample(fc.string({ unit, maxLength: 6 }), { seed: 1, numRuns: 500 });
    for (const message of messages) record(api, message);
    const cells = (await rowsOf(api, "action=patch")).map(({ message }) => message).reverse();
    expect(cells).toHaveLength(messages.length);
    for (const [i, cell] of cells.entries()) {
      expect([messages[i], `'${messages[i]}`]).toContain(cell);
      if (!/^-\d+$/.test(cell)) expect(cell).not.toMatch(/^(\s*[=+\-@]|[\t\r])/);
    }
  });
});
