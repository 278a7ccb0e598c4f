import { afterEach, expect, test } from "bun:test";
import { join } from "node:path";
import { recordAudit, SYSTEM } from "../../src/server/audit/record.ts";
import { signal, transaction } from "../../src/server/store/transaction.ts";
import { startWebhooks } from "../../src/server/webhooks/deliver.ts";
import { tempDir } from "../support/cleanup.ts";
import { until } from "../support/until.ts";
import { openApi } from "./in-process.ts";

const stops = [];
afterEach(async () => {
  for (const stop of stops.splice(0).reverse()) await stop();
});

function listen(answer = (_count) => new Response()) {
  const received = [];
  const server = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    async fetch(request) {
      const text = await request.text();
      received.push({
        path: new URL(request.url).pathname,
        headers: request.headers.toJSON(),
        event: JSON.parse(text),
      });
      return answer(received.length);
    },
  });
  stops.push(() => void server.stop(true));
  return { url: `${server.url}hook/s3cret`, received };
}

function start(api = openApi()) {
  const stop = startWebhooks(api.ctx);
  stops.push(stop);
  const happen = (action, subjectId = "rol_1") =>
    transaction(api.ctx, () =>
      recordAudit(api.ctx, { actor: SYSTEM, message: "too many failed" }, { action, subjectId }),
    );
  const deliveries = async (id) => (await api.get(`/webhooks/${id}/deliveries`)).data;
  const attempt = (id, n) =>
    until(`attempt ${n}`, async () => (await deliveries(id)).find(({ attempts }) => attempts === n));
  const wait = (seconds) => {
    api.pass(seconds);
    signal(api.ctx, "audit");
  };
  return { ...api, stop, happen, deliveries, attempt, wait };
}

test("a webhook gets the events that it chose, from when it was made", async () => {
  const [api, listener] = [start(), listen()];
  api.happen("rollout.halted", "rol_before");
  const { id } = await api.post("/webhooks", { url: listener.url, events: ["rollout.halted"] });
  api.happen("rollout.completed");
  api.happen("rollout.halted");
  expect(await api.attempt(id, 1)).toMatchObject({ status: "delivered", error: null });
  expect(listener.received.map(({ event }) => event)).toMatchObject([
    { object: "event", type: "rollout.halted", data: { rollout: { id: "rol_1" }, message: "too many failed" } },
  ]);
});

test("a failed event is sent again under the same id, later each time, and is given up after nine attempts", async () => {
  const [api, listener] = [start(), listen(() => new Response("", { status: 503 }))];
  const { id } = await api.post("/webhooks", { url: listener.url });
  api.happen("rollout.aborted");
  const waits = [];
  for (let n = 1; n < 9; n++) {
    const { last_attempt_at, next_attempt_at } = await api.attempt(id, n);
    waits.push((Date.parse(next_attempt_at) - Date.parse(last_attempt_at)) / 1000);
    api.wait(waits.at(-1));
  }
  expect(await api.attempt(id, 9)).toMatchObject({ status: "failed", error: "answered 503", next_attempt_at: null });
  expect(waits).toEqual([5, 60, 300, 1800, 7200, 18_000, 36_000, 86_400]);
  expect(new Set(listener.received.map(({ headers }) => headers["webhook-id"])).size).toBe(1);
  expect(new Set(listener.received.map(({ headers }) => headers["webhook-timestamp"])).size).toBe(9);
  expect(api.logged.join()).toContain("gave up");

  api.wait(8 * 86_400);
  await until("the old delivery to go", async () => (await api.deliveries(id)).length === 0);
});

test("an event in flight, and one not yet picked up, are sent after a restart", async () => {
  const file = join(tempDir(), "miru.db");
  const before = start(openApi(file));
  const listener = listen((count) => (count === 1 ? new Promise(() => {}) : new Response()));
  const { id } = await before.post("/webhooks", { url: listener.url });
  before.happen("rollout.completed", "rol_1");
  await until("the first attempt", () => listener.received.length === 1);
  await before.stop();
  before.happen("rollout.completed", "rol_2");
  before.ctx.db.close();

  const after = start(openApi(file));
  await until(
    "both",
    async () => (await after.deliveries(id)).filter(({ status }) => status === "delivered").length === 2,
  );
  expect(listener.received.map(({ event }) => event.data.rollout.id).sort()).toEqual(["rol_1", "rol_1", "rol_2"]);
});

test("a listener that hangs does not hold up another", async () => {
  const [api, hanging, quick] = [start(), listen(() => new Promise(() => {})), listen()];
  const { id } = await api.post("/webhooks", { url: hanging.url });
  await api.post("/webhooks", { url: quick.url });
  transaction(api.ctx, () => {
    for (let i = 0; i < 50; i++) api.happen("rollout.completed", `rol_${i}`);
  });
  await until("all events", () => quick.received.length === 50);
  expect((await api.get(`/webhooks/${id}`)).pending_count).toBe(50);
});

test("a redirect is a failure, and is not followed", async () => {
  const api = start();
  const listener = listen(() => new Response(null, { status: 307, headers: { Location: "/elsewhere" } }));
  const { id } = await api.post("/webhooks", { url: listener.url });
  expect(await api.post(`/webhooks/${id}/test`)).toMatchObject({ status: "failed", error: "answered 307" });
  expect(listener.received.map(({ path }) => path)).toEqual(["/hook/s3cret"]);
});

test("what happens while a webhook is off is never sent", async () => {
  const [api, listener] = [start(), listen()];
  const { id } = await api.post("/webhooks", { url: listener.url });
  await api.ok("PATCH", `/webhooks/${id}`, { enabled: false });
  api.happen("rollout.completed", "rol_missed");
  await api.ok("PATCH", `/webhooks/${id}`, { enabled: true });
  api.happen("rollout.completed", "rol_seen");
  await api.attempt(id, 1);
  expect((await api.deliveries(id)).map(({ subject_id }) => subject_id)).toEqual(["rol_seen"]);
});

test("the secret is shown once, and the address's path stays out of the audit trail", async () => {
  const [api, listener] = [start(), listen()];
  const { id, secret } = await api.post("/webhooks", { url: listener.url });
  await api.ok("PATCH", `/webhooks/${id}`, { url: `${listener.url}2` });
  expect((await api.call("GET", "/webhooks")).text).not.toContain(secret);
  await api.ok("DELETE", `/webhooks/${id}`);
  const { text, body } = await api.call("GET", "/audit?action=webhook");
  expect([body.data.length, text.includes("s3cret"), text.includes(secret)]).toEqual([3, false, false]);
});

test("only an HTTP address with no password in it is taken", async () => {
  const [api, { url }] = [openApi(), listen()];
  for (const bad of ["hook", url.replace("http", "ftp"), url.replace("//", "//user:password@")]) {
    expect((await api.call("POST", "/webhooks", { url: bad })).status).toBe(400);
  }
});
