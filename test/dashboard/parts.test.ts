import { describe, expect, test } from "bun:test";
import fc from "fast-check";
import { VIEWS } from "../../src/protocol/views.ts";
import { SYSTEM } from "../../src/server/audit/record.ts";
import { createDashboard } from "../../src/server/dashboard/app.ts";
import { createDevice } from "../../src/server/devices/create.ts";
import { stopFeed } from "../../src/server/overview/feed.ts";
import { PAGE } from "../../src/server/overview/read.ts";
import { transaction } from "../../src/server/store/transaction.ts";
import { rebase } from "../../web/edit/draft.ts";
import { barsOf, outliersOf } from "../../web/parameters/spread.ts";
import { openApi } from "../platform/in-process.ts";
import { until } from "../support/until.ts";

describe("the page", () => {
  const app = createDashboard();

  test("answers at every view's address, with links that lead to its files from there", async () => {
    for (const path of [...VIEWS.map((view) => `/${view}`), "/devices/a%2Fb/history", "/tags/"]) {
      const response = await app.request(path);
      expect([response.status, response.headers.get("Cache-Control")]).toEqual([200, "no-cache"]);
      expect(response.headers.get("Content-Security-Policy")).toStartWith("default-src 'none'; script-src 'self';");
      const links = [...(await response.text()).matchAll(/(?:href|src)="(.*?)"/g)];
      expect(links).toHaveLength(3);
      for (const [, link] of links) {
        const file = await app.request(new URL(link, `http://localhost${path}`).pathname);
        expect([file.status, file.headers.get("Cache-Control")]).toEqual([200, expect.stringContaining("immutable")]);
      }
    }
  });

  test("is a 404 anywhere else", async () => {
    expect((await app.request("/nowhere", { headers: { Accept: "text/html" } })).status).toBe(404);
    for (const path of ["/nowhere", "/assets/main.js", "/assets/..%2F..%2Fpackage.json"]) {
      expect((await app.request(path)).status).toBe(404);
    }
  });
});

describe("the overview", () => {
  const create = ({ ctx }, prefix, count) =>
    transaction(ctx, () =>
      Array.from({ length: count }, (_, i) =>
        createDevice(ctx, { actor: SYSTEM, message: "" }, { name: `${prefix}${i}` }),
      ),
    );
  const after = (api, { cursor }, wait = 0) => api.get(`/fleet/overview?after=${cursor}&wait_seconds=${wait}`);

  test("misses no device, whether it changes during the listing or with thousands of others", async () => {
    const api = openApi();
    create(api, "old", PAGE + 5);
    let answer = await api.get("/fleet/overview");
    expect(answer).toMatchObject({ restarted: true, has_more: true, devices: { length: PAGE } });
    const names = new Map(answer.devices.map(({ id, name }) => [id, name]));
    const [{ id }] = answer.devices;
    await api.ok("PATCH", `/devices/${id}`, { name: "renamed" });
    create(api, "new", 2 * PAGE);
    while (answer.devices.length > 0) {
      answer = await after(api, answer);
      expect([answer.restarted, answer.devices.length <= PAGE]).toEqual([false, true]);
      for (const device of answer.devices) names.set(device.id, device.name);
    }
    expect([names.size, names.get(id)]).toEqual([3 * PAGE + 5, "renamed"]);
  });

  test("waits for a change and gives only that, and waits no longer once the server stops", async () => {
    const api = openApi();
    create(api, "old", 3);
    const waiting = after(api, await api.get("/fleet/overview"), 60);
    await until("the request to wait", () => api.ctx.feed.waiters.size === 1);
    create(api, "new", 1);
    expect((await waiting).devices).toMatchObject([{ name: "new0", status: "inactive", delivery: "none" }]);

    const last = after(api, await after(api, await waiting), 60);
    await until("the request to wait", () => api.ctx.feed.waiters.size === 1);
    stopFeed(api.ctx);
    expect(api.ctx.feed.waiters.size).toBe(0);
    expect((await last).devices).toEqual([]);
  });

  test("starts again for a cursor of another run of the server", async () => {
    const [earlier, api] = [openApi(), openApi()];
    create(api, "robot", 2);
    for (const answer of [await earlier.get("/fleet/overview"), { cursor: "nonsense" }]) {
      expect(await after(api, answer)).toMatchObject({ restarted: true, devices: { length: 2 } });
    }
  });
});

describe("typed text", () => {
  const base = "a: 1.0 # first\nb: 2\nc: true\nd: 4\n";
  const file = {
    filepath: "/x.yaml",
    format: "yaml",
    opaque: false,
    content: "a: 1.0 # first\nb: 20\nc: true\nd: 4\n",
  };

  test("is carried over to a file that changed meanwhile", () => {
    expect(rebase(file, base, "a: 3.0\nb: 2\nc: no\n")).toBe("a: 3.0 # first\nb: 20\nc: false\n");
  });

  test("stays as it is while it does not parse", () => {
    expect(rebase(file, base, "a: [")).toBe("a: [");
  });
});

describe("a parameter's spread", () => {
  const shares = (counts) => counts.map(([value, count]) => ({ value, count, devices: [] }));
  const outliers = (counts) => [...outliersOf(shares(counts))].map(({ value }) => value);

  test("singles out the rare values that stand apart", () => {
    expect(
      outliers([
        ["0.1", 3],
        ["0.2", 3],
        ["-0.1", 3],
        ["2.6", 1],
        [null, 1],
      ]),
    ).toEqual(["2.6", null]);
    expect(
      outliers([
        ['"gnss"', 9],
        ['"lidar"', 1],
      ]),
    ).toEqual(['"lidar"']);
    expect(
      outliers([
        ["1.2", 6],
        ["2.0", 4],
      ]),
    ).toEqual([]);
    expect(outliers([..."abcdefgh"].map((name) => [`"${name}"`, 1]))).toEqual([]);
  });

  test("keeps apart integers that are one number to JavaScript", () => {
    const exact = ["9007199254740992", "9007199254740993"];
    expect(barsOf(shares(exact.map((value) => [value, 1]))).map(({ label }) => label)).toEqual(exact);
  });

  test("counts each device in exactly one of a few bars", () => {
    const value = fc
      .oneof(fc.double({ noNaN: true, noDefaultInfinity: true }), fc.string(), fc.boolean())
      .map((each) => JSON.stringify(each));
    const counts = fc.uniqueArray(fc.tuple(value, fc.integer({ min: 1, max: 50 })), {
      selector: ([text]) => text,
      maxLength: 120,
      size: "max",
    });
    const property = fc.property(counts, (given) => {
      const bars = barsOf(shares(given));
      expect(bars.length).toBeLessThan(35);
      expect(bars.flatMap((bar) => bar.shares.map(({ value }) => value)).sort()).toEqual(
        given.map(([text]) => text).sort(),
      );
    });
    fc.assert(property, { seed: 1, numRuns: 50 });
  });
});
