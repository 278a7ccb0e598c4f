import { afterAll, describe, expect, test } from "bun:test";
import { copyFileSync, existsSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { readMoment } from "../../src/cli/moment.ts";
import { tempDir } from "../support/cleanup.ts";
import { MIRU, miru } from "../support/miru.ts";
import { startServer } from "../support/server.ts";
import { until } from "../support/until.ts";

const server = await startServer();
afterAll(() => server.stop());

async function ok(...words) {
  const result = await server.cli(words);
  expect(result).toMatchObject({ code: 0 });
  return result.stdout;
}

function post(path, body) {
  return server.fetch(`/api/v1${path}`, {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(body),
  });
}
const redeem = (link, password) => post("/links/redeem", { token: link.trim().split("#")[1], password });

describe("miru login", () => {
  const key = server.env.MIRU_API_KEY;
  const newHome = () => {
    const env = { XDG_CONFIG_HOME: tempDir() };
    return { env, file: join(env.XDG_CONFIG_HOME, "miru/credentials.json") };
  };

  test("takes an admin.env that went through Windows to another machine, and logout forgets it", async () => {
    const { env, file } = newHome();
    const text = `\uFEFF# copied\r\nexport MIRU_SERVER="${server.url}/"\r\nMIRU_API_KEY=${key} \r\nMIRU_CA_CERT='/on the/server/ca.pem'\r\n`;
    const copy = tempDir({ "admin.env": Buffer.from(text, "utf16le") });
    copyFileSync(server.env.MIRU_CA_CERT, join(copy, "ca.pem"));
    expect(await miru(["login", join(copy, "admin.env")], { env })).toEqual({
      code: 0,
      stdout: `Logged in to ${server.url} with the key "admin.env".\n`,
      stderr: "",
    });
    expect(statSync(file).mode & 0o777).toBe(0o600);
    expect((await miru(["key", "list"], { env })).stdout).toContain("admin.env");
    await miru(["logout"], { env });
    expect((await miru(["key", "list"], { env })).stderr).toContain("not logged in");
  });

  test("keeps nothing of a key that the server refuses", async () => {
    const { env, file } = newHome();
    const { code, stderr } = await miru(["login", server.url, "--ca-cert", server.env.MIRU_CA_CERT], {
      env,
      stdin: "miru_key_wrong\n",
    });
    expect([code, stderr, existsSync(file)]).toEqual([1, "error: this server knows no such API key\n", false]);
  });

  test("does not show the key at a terminal", async () => {
    const { env, file } = newHome();
    let screen = "";
    const child = Bun.spawn([...MIRU, "login", server.url, "--ca-cert", server.env.MIRU_CA_CERT], {
      env,
      terminal: {
        data(_, bytes) {
          screen += Buffer.from(bytes);
        },
      },
    });
    await until("the prompt", () => screen.includes("API key: "));
    child.terminal.write(`${key}\r`);
    expect(await child.exited).toBe(0);
    await until("the answer", () => screen.includes("Logged in"));
    child.terminal.close();
    expect([screen.includes(key), JSON.parse(readFileSync(file, "utf8")).apiKey]).toEqual([false, key]);
  });
});

test("a user is invited, promoted, reset from the shell beside the running server, and removed", async () => {
  const email = "operator@example.com";
  const link = await ok("user", "invite", email, "--role", "operator");
  expect(link).toStartWith(`${server.url}/welcome#`);
  const Cookie = (await redeem(link, "the first password")).headers.get("Set-Cookie").split(";")[0];
  await ok("user", "role", email, "publisher");
  expect(await ok("user", "list")).toMatch(/operator@example.com +publisher +active/);

  const reset = await miru(["server", "reset-password", email, "--data-dir", server.dataDir]);
  expect(reset.stdout).toStartWith(`${server.url}/welcome#`);
  expect((await server.fetch("/api/v1/principal", { headers: { Cookie } })).status).toBe(401);
  expect((await post("/session", { email, password: "the first password" })).status).toBe(401);
  await redeem(reset.stdout, "the second password");
  expect((await post("/session", { email, password: "the second password" })).status).toBe(200);
  expect((await redeem(await ok("user", "link", email, "--sign-in"))).status).toBe(200);

  await ok("user", "remove", email);
  expect((await miru(["server", "reset-password", email, "--data-dir", server.dataDir])).stderr).toContain(
    "there is no user",
  );
  expect(server.output.stderr).not.toMatch(/miru_(link|session|key)_|the first password/);
});

test("a key is printed alone, does only what its scopes allow, and is revoked by name", async () => {
  const secret = await ok("key", "create", "monitor", "--scope", "devices:read,audit:read", "--expires-in", "90d");
  const env = { MIRU_API_KEY: secret.trim() };
  expect((await server.cli(["device", "list"], { env })).code).toBe(0);
  expect((await server.cli(["user", "list"], { env })).stderr).toBe(
    'error: this needs users:manage, which the key "monitor" lacks\n',
  );
  await ok("key", "revoke", "monitor");
  expect((await server.cli(["device", "list"], { env })).stderr).toContain("was revoked");
  expect(await server.cli(["key", "create", "typo", "--scope", "device:read"])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('did you mean "devices:read"?'),
  });
});

test("a webhook is added, tested, turned off and removed", async () => {
  let status = 200;
  using listener = Bun.serve({ hostname: "127.0.0.1", port: 0, fetch: () => new Response(null, { status }) });
  const { id, events } = JSON.parse(
    await ok("webhook", "add", listener.url.href, "--event", "rollout.halted", "--json"),
  );
  expect(events).toEqual(["rollout.halted"]);
  await ok("webhook", "test", id);
  status = 500;
  expect(await server.cli(["webhook", "test", id])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("answered 500"),
  });
  await ok("webhook", "update", id, "--no-enabled");
  expect(await ok("webhook", "list")).toMatch(/ off +0 +rollout.halted/);
  expect(await ok("webhook", "deliveries", id, "--json")).toBe("[]\n");
  await ok("webhook", "remove", id);
});

test("miru audit pages through the trail, as text, JSON and CSV", async () => {
  await Promise.all(Array.from({ length: 130 }, (_, i) => server.api("POST", "/groups", { name: `hall-${i}` })));
  await server.api("POST", "/devices", { name: "=cart", message: "Bought\nforged line \u001b[2J" });
  const ids = JSON.parse(await ok("audit", "--action", "group", "--limit", "all", "--json")).map(({ id }) => id);
  expect([ids.length, new Set(ids).size]).toEqual([130, 130]);
  expect(await ok("audit", "--device", "=cart", "--actor", "admin.env", "--since", "1h")).toMatch(
    /^\S+ \S+ {2}admin.env {2}device.created {2}=cart {2}Bought forged line \\x1b\[2J\n {4}\/name: \(none\) → "=cart"\n$/,
  );
  expect(parse(await ok("audit", "--device", "=cart", "--csv"), { bom: true, columns: true })).toMatchObject([
    { device: "'=cart" },
  ]);
});

test("a time is read in UTC unless it names a zone, and a day that does not exist is refused", () => {
  const read = (text) => readMoment("since", text, "ago");
  expect(["2026-03-01", "2026-03-01 12:30:00Z", "2026-03-01T12:30+02:00"].map(read)).toEqual([
    "2026-03-01T00:00:00.000Z",
    "2026-03-01T12:30:00.000Z",
    "2026-03-01T10:30:00.000Z",
  ]);
  for (const text of ["2026-02-30", "01/02/2026", "2026-03-01T25:00", ""])
    expect(() => read(text)).toThrow("--since takes");
});

test("every write that was acknowledged is there after kill -9, with its audit entry", async () => {
  const acknowledged = [];
  async function write(writer) {
    for (let i = 0; ; i++) {
      const answer = await server.api("POST", "/devices", { name: `durable-${writer}-${i}` }).catch(() => undefined);
      if (!answer) return;
      acknowledged.push(answer.body.id);
    }
  }
  const writers = Promise.all([1, 2, 3, 4].map(write));
  await until("some writes", () => acknowledged.length >= 40);
  await server.stop("SIGKILL");
  await writers;
  await server.restart();
  const stored = JSON.parse(await ok("device", "list", "--search", "durable", "--json")).map(({ id }) => id);
  const entries = JSON.parse(await ok("audit", "--action", "device.created", "--limit", "all", "--json"));
  expect(stored).toEqual(expect.arrayContaining(acknowledged));
  const audited = entries
    .filter(({ device_name }) => device_name.startsWith("durable"))
    .map(({ device_id }) => device_id);
  expect(audited.sort()).toEqual(stored.sort());
});
